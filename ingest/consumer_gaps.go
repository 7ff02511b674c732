package ingest

import (
	"fmt"
	"slices"
	"strings"

	"go.uber.org/zap"

	"monitord/internal/source/kafkaclient"
)

const (
	faultMissingTopic   = "missing_topic"
	faultRecordsLost    = "records_lost"
	faultTopicRecreated = "topic_recreated"
)

// consumerFault stops a consumer until a person acts.
type consumerFault struct{ kind, message string }

func (f *consumerFault) Error() string { return f.message }

// logGap is a stretch of the log that can never be read.
type logGap struct {
	kind string
	// name accepts this gap, and no later one, in kafka.accept_gaps.
	name        string
	description string
}

// gapCheck compares positions with what the brokers hold.
type gapCheck struct {
	starts, ends map[kafkaclient.Name]int64
	accepted     []string
	log          *zap.Logger
}

// resume returns where to read each partition from, or a fault that lists every gap not accepted.
func (c *gapCheck) resume(layout kafkaclient.Layout, before positionMap) (positionMap, error) {
	from := positionMap{}
	var gaps []logGap
	for _, p := range layout {
		at, gap := c.resumePartition(p, before[p.Name])
		if gap != nil && !slices.Contains(gaps, *gap) {
			gaps = append(gaps, *gap)
		}
		from[p.Name] = at
	}
	if err := c.judge(gaps); err != nil {
		return nil, err
	}
	for name, at := range before {
		first, read := from[kafkaclient.Name{Topic: name.Topic}]
		if _, exists := from[name]; read && !exists && first.TopicID == at.TopicID {
			// A topic never shrinks, so this broker's view is out of date.
			return nil, fmt.Errorf("the brokers do not list %s, which has been read before", name)
		}
	}
	return from, nil
}

// resumePartition returns the position to go on from, should any gap before it be accepted.
func (c *gapCheck) resumePartition(p kafkaclient.Partition, was Position) (Position, *logGap) {
	at := Position{p.Topic, int(p.Index), was.Next, p.TopicID.String(), was.Generation}
	start, end := c.starts[p.Name], c.ends[p.Name]
	name := fmt.Sprintf("%s@%d", at.stream(), was.Next)
	switch {
	case was.TopicID != "" && at.TopicID != "" && was.TopicID != at.TopicID:
		at.Next, at.Generation = start, was.Generation+1
		return at, &logGap{faultTopicRecreated, p.Topic + "@" + at.TopicID,
			fmt.Sprintf("topic %s is not the one that was read before: it was recreated, or this is another cluster", p.Topic)}
	case was.Next > end:
		at.Next, at.Generation = start, was.Generation+1
		return at, &logGap{faultTopicRecreated, name,
			fmt.Sprintf("%s was read to offset %d but now ends at %d: it was recreated or cut short", p.Name, was.Next, end)}
	case was.Next < start:
		at.Next = start
		return at, &logGap{faultRecordsLost, name,
			fmt.Sprintf("offsets %d to %d of %s were deleted, as by retention, before they were read", was.Next, start-1, p.Name)}
	}
	return at, nil
}

func (c *gapCheck) judge(gaps []logGap) error {
	var kind string
	var descriptions, names []string
	for _, gap := range gaps {
		if !slices.Contains(c.accepted, gap.name) {
			kind = gap.kind
			descriptions, names = append(descriptions, gap.description), append(names, fmt.Sprintf("%q", gap.name))
		}
	}
	if kind != "" {
		return &consumerFault{kind, fmt.Sprintf(
			"%s. The charts may lack events. To go on, set kafka.accept_gaps: [%s], restart, and publish a full extract with --replace",
			strings.Join(descriptions, "; "), strings.Join(names, ", "))}
	}
	for _, gap := range gaps {
		c.log.Warn("going on past an accepted gap", zap.String("gap", gap.description))
	}
	return nil
}
