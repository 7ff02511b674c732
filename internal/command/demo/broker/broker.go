// Package broker runs a Kafka broker inside the process, for the demo and for tests.
// It may import any layer but testutil and tools.
package broker

import (
	"fmt"

	"github.com/twmb/franz-go/pkg/kfake"
)

// Broker speaks Kafka's protocol on a free loopback port, and keeps its log in memory.
type Broker struct{ cluster *kfake.Cluster }

// Start returns a running broker with one empty topic.
func Start(topic string, partitions int) (*Broker, error) {
	cluster, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(int32(partitions), topic))
	if err != nil {
		return nil, fmt.Errorf("starting the embedded Kafka broker: %w", err)
	}
	return &Broker{cluster}, nil
}

// Addr returns the broker's host:port.
func (b *Broker) Addr() string { return b.cluster.ListenAddrs()[0] }

// Close stops the broker and drops its log.
func (b *Broker) Close() { b.cluster.Close() }
