package peers

import "monitord/internal/monitor"

// byChance adds up, for each of a unit's charts, the chances that its limits have used in the last horizon. A small or
// closed unit uses less than it is given, and the running year is taken to use the same share as the one before.
func (c *Comparison) byChance(unit int) []monitor.ByChance {
	sums, since := make([]monitor.ByChance, len(c.Charts)), monitor.HorizonStart(c.Threshold.Horizon, c.through)
	for chart := range sums {
		share := chances{1, 1}
		for i, y := range c.years {
			p := &y.plans[unit][chart]
			if p.noLimit != "" || y.steps[unit][chart] == nil {
				continue
			}
			used := chances{share.warning * p.warning, share.alarm * p.alarm}
			if i+1 < len(c.years) {
				used = p.used
				share = chances{min(used.warning/p.warning, 1), min(used.alarm/p.alarm, 1)}
			}
			part := float64(max(0, min(y.to, c.through)+1-max(y.from, since))) / float64(p.Days)
			sums[chart].Add(monitor.ByChance{Warning: part * used.warning, Alarm: part * used.alarm})
		}
	}
	return sums
}
