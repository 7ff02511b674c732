package testkafka

import (
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"monitord/internal/testutil/testenv"
)

// Cluster acts on a cluster through franz-go, a client independent of the one under test.
type Cluster struct{ Addr string }

// StartFake starts three in-process brokers that live to the end of the test.
func StartFake(t testing.TB) (Cluster, *kfake.Cluster) {
	t.Helper()
	fake, err := kfake.NewCluster(kfake.NumBrokers(3))
	testenv.NoError(t, err)
	t.Cleanup(fake.Close)
	return Cluster{fake.ListenAddrs()[0]}, fake
}

// Client returns a client that writes each record to the partition that it names.
func (c Cluster) Client(t testing.TB, options ...kgo.Opt) *kgo.Client {
	t.Helper()
	client, err := kgo.NewClient(append([]kgo.Opt{
		kgo.SeedBrokers(c.Addr), kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.MetadataMinAge(20 * time.Millisecond),
		kgo.UnknownTopicRetries(100), kgo.ProducerLinger(0),
	}, options...)...)
	testenv.NoError(t, err)
	t.Cleanup(client.Close)
	return client
}

// Produce writes records and waits for their acknowledgement.
func (c Cluster) Produce(t testing.TB, records ...*kgo.Record) {
	t.Helper()
	client := c.Client(t)
	defer client.Close()
	testenv.NoError(t, client.ProduceSync(t.Context(), records...).FirstErr())
}

// CreateTopic creates a topic with settings such as "cleanup.policy=compact".
func (c Cluster) CreateTopic(t testing.TB, name string, partitions int32, settings ...string) {
	t.Helper()
	topic := kmsg.CreateTopicsRequestTopic{Topic: name, NumPartitions: partitions, ReplicationFactor: 1}
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		topic.Configs = append(topic.Configs, kmsg.CreateTopicsRequestTopicConfig{Name: key, Value: &value})
	}
	req := kmsg.NewPtrCreateTopicsRequest()
	req.Topics = append(req.Topics, topic)
	res, err := req.RequestWith(t.Context(), c.Client(t))
	testenv.NoError(t, err)
	testenv.NoError(t, kerr.ErrorForCode(res.Topics[0].ErrorCode))
	c.awaitPartitions(t, name, partitions)
}

// GrowTopic raises a topic's number of partitions.
func (c Cluster) GrowTopic(t testing.TB, name string, partitions int32) {
	t.Helper()
	req := kmsg.NewPtrCreatePartitionsRequest()
	req.Topics = []kmsg.CreatePartitionsRequestTopic{{Topic: name, Count: partitions}}
	res, err := req.RequestWith(t.Context(), c.Client(t))
	testenv.NoError(t, err)
	testenv.NoError(t, kerr.ErrorForCode(res.Topics[0].ErrorCode))
	c.awaitPartitions(t, name, partitions)
}

// DeleteTopic deletes a topic.
func (c Cluster) DeleteTopic(t testing.TB, name string) {
	t.Helper()
	req := kmsg.NewPtrDeleteTopicsRequest()
	req.Topics = []kmsg.DeleteTopicsRequestTopic{{Topic: &name}}
	res, err := req.RequestWith(t.Context(), c.Client(t))
	testenv.NoError(t, err)
	testenv.NoError(t, kerr.ErrorForCode(res.Topics[0].ErrorCode))
	c.awaitPartitions(t, name, 0)
}

// DeleteRecords deletes a partition's records before an offset, as retention would.
func (c Cluster) DeleteRecords(t testing.TB, topic string, partition int32, before int64) {
	t.Helper()
	req := kmsg.NewPtrDeleteRecordsRequest()
	req.Topics = []kmsg.DeleteRecordsRequestTopic{
		{Topic: topic, Partitions: []kmsg.DeleteRecordsRequestTopicPartition{{Partition: partition, Offset: before}}},
	}
	res, err := req.RequestWith(t.Context(), c.Client(t))
	testenv.NoError(t, err)
	testenv.NoError(t, kerr.ErrorForCode(res.Topics[0].Partitions[0].ErrorCode))
}

// Partitions returns how many partitions a topic has: 0 if it does not exist.
func (c Cluster) Partitions(t testing.TB, name string) int32 {
	t.Helper()
	client := c.Client(t)
	defer client.Close()
	req := kmsg.NewPtrMetadataRequest()
	req.Topics = []kmsg.MetadataRequestTopic{{Topic: &name}}
	res, err := req.RequestWith(t.Context(), client)
	testenv.NoError(t, err)
	return int32(len(res.Topics[0].Partitions))
}

func (c Cluster) awaitPartitions(t testing.TB, name string, partitions int32) {
	t.Helper()
	testenv.Eventually(t, "the brokers to know of the change to "+name, func() bool { return c.Partitions(t, name) == partitions })
}

// Committed returns a group's offset in a topic's first partition, or -1.
func (c Cluster) Committed(t testing.TB, group, topic string) int64 {
	t.Helper()
	client := c.Client(t)
	defer client.Close()
	req := kmsg.NewPtrOffsetFetchRequest()
	req.Group, req.Topics = group, []kmsg.OffsetFetchRequestTopic{{Topic: topic, Partitions: []int32{0}}}
	res, err := req.RequestWith(t.Context(), client)
	if err != nil || res.ErrorCode != 0 || len(res.Topics) == 0 {
		return -1
	}
	return res.Topics[0].Partitions[0].Offset
}
