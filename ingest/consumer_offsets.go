package ingest

import (
	"context"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"
	"go.uber.org/zap"

	"monitord/internal/source/kafkaclient"
)

const (
	commitInterval = time.Second
	// recommitInterval keeps the offsets of a quiet topic from expiring.
	recommitInterval = time.Hour
	// commitFailuresToLog is more than a new cluster takes to set up its group coordinator.
	commitFailuresToLog = 15
)

// showOffsets copies the stored positions to the consumer group, for lag tools alone.
// So a failure is logged, and stops nothing.
func (c *Consumer) showOffsets(ctx context.Context) {
	client := kafkaclient.New(c.options)
	defer func() { client.Close() }()
	var shown []Position
	var shownAt time.Time
	failures := 0
	show := func(ctx context.Context) {
		positions := c.progress.storedPositions()
		if len(positions) == 0 || slices.Equal(positions, shown) && time.Since(shownAt) < recommitInterval {
			return
		}
		err := commitOffsets(ctx, client.Kafka, c.config.Group, positions)
		if err == nil {
			shown, shownAt, failures = positions, time.Now(), 0
			return
		}
		client.Close()
		client = kafkaclient.New(c.options)
		if failures++; failures == commitFailuresToLog {
			c.log.Warn("cannot commit offsets, so lag tools are out of date", zap.String("group", c.config.Group), zap.Error(err))
		}
	}
	for sleepFor(ctx, commitInterval) == nil {
		show(ctx)
	}
	last, cancel := context.WithTimeout(context.WithoutCancel(ctx), commitInterval)
	defer cancel()
	show(last)
}

func commitOffsets(ctx context.Context, client *kafka.Client, group string, positions []Position) error {
	// Generation -1 commits without joining the group: every replica reads every partition.
	req := &kafka.OffsetCommitRequest{GroupID: group, GenerationID: -1, Topics: map[string][]kafka.OffsetCommit{}}
	for _, p := range positions {
		req.Topics[p.Topic] = append(req.Topics[p.Topic], kafka.OffsetCommit{Partition: p.Partition, Offset: p.Next})
	}
	res, err := client.OffsetCommit(ctx, req)
	if err != nil {
		return err
	}
	for _, partitions := range res.Topics {
		for _, p := range partitions {
			if p.Error != nil {
				return p.Error
			}
		}
	}
	return nil
}
