package registry

import "testing"

func TestWatermarks(t *testing.T) {
	var c Control
	for i, step := range []struct {
		event        Event
		colon, other Date
	}{
		{fact(Watermark, 2001), in(2001), in(2001)},
		{fact(Watermark, 2000), in(2001), in(2001)},
		{Event{Type: Watermark, Date: in(2002), Monitors: []string{"colon"}}, in(2002), in(2001)},
		{Event{Type: Retract, What: Watermark, Date: in(2002)}, in(2001), in(2001)},
		{Event{Type: Retract, What: Watermark, Date: in(2001), Monitors: []string{"colon"}}, in(2000), in(2001)},
		{fact(Watermark, 2002), in(2002), in(2002)},
	} {
		step.event.Origin.Offset = int64(i)
		c.Apply(&step.event)
		if colon, other := c.Watermark("colon"), c.Watermark("other"); colon != step.colon || other != step.other {
			t.Errorf("step %d: %s and %s, want %s and %s", i, colon, other, step.colon, step.other)
		}
	}
}

func TestOnlyItsOwnOrALaterWatermarkEndsALoad(t *testing.T) {
	var c Control
	for i, step := range []struct {
		event Event
		open  int64
	}{
		{Event{Type: Load, LoadID: 5}, 5},
		{fact(Watermark, 2001), 5},
		{Event{Type: Load, LoadID: 7}, 7},
		{Event{Type: Watermark, Date: in(2001), LoadID: 7}, 0},
		{Event{Type: Load, LoadID: 7}, 0}, // its copy in a slower partition
		{Event{Type: Load, LoadID: 9}, 9},
		{Event{Type: Retract, What: Load, LoadID: 9}, 0},
	} {
		if c.Apply(&step.event); c.OpenLoad() != step.open {
			t.Errorf("step %d: load %d is open, want %d", i, c.OpenLoad(), step.open)
		}
	}
}

func TestTheLaterReviewOfADateStands(t *testing.T) {
	var c Control
	c.Apply(&Event{Type: Review, Monitor: "m", Unit: "North ", Chart: "worse", Date: in(2001), By: "b", Restart: true, Origin: Origin{Offset: 2}})
	c.Apply(&Event{Type: Review, Monitor: "m", Unit: "north", Chart: "worse", Date: in(2001), By: "a", Origin: Origin{Offset: 1}})
	if reviews := c.Reviews("m"); len(reviews) != 1 || reviews[0].By != "b" || !reviews[0].Restart || len(c.Reviews("other")) != 0 {
		t.Errorf("reviews: %+v", reviews)
	}
}
