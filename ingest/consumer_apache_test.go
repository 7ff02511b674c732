package ingest

import (
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"monitord/internal/testutil/testenv"
	"monitord/internal/testutil/testkafka"
)

func TestApacheKafka(t *testing.T) {
	apache := testkafka.StartApache(t)
	runScenarios(t, apache.Cluster, brokerScenarios)
	runScenarios(t, apache, map[string]func(*testing.T, *testkafka.Apache, string){
		"security":   tlsAndSASL,
		"java":       javaProducer,
		"kcat":       kcatProducer,
		"compaction": compactedLog,
		"retention":  expiredLog,
		"lag":        lagTool,
		"settings":   topicSettings,
	})
	t.Run("restart", func(t *testing.T) { brokerRestart(t, apache, "restart") })
}

func tlsAndSASL(t *testing.T, a *testkafka.Apache, topic string) {
	a.CreateTopic(t, topic, 1)
	trust := &ClientTLS{CAFile: a.CertFile}
	login := func(mechanism, password string) *SASL {
		file := testenv.WriteFile(t, t.TempDir(), "password", password+"\n")
		return &SASL{Mechanism: mechanism, Username: testkafka.Username, PasswordFile: file}
	}
	reader := func(address string, tls *ClientTLS, sasl *SASL) *testReader {
		r := newTestReader(t, testkafka.Cluster{Addr: address}, topic)
		r.config.TLS, r.config.SASL = tls, sasl
		return r.start()
	}
	ids := patientIDs("p", 4)
	for i, r := range []*testReader{
		reader(a.TLSAddr, &ClientTLS{CAFile: a.CertFile, CertFile: a.CertFile, KeyFile: a.KeyFile}, nil),
		reader(a.SASLAddr, trust, login("plain", testkafka.Password)),
		reader(a.SASLAddr, trust, login("scram-sha-256", testkafka.Password)),
		reader(a.SASLAddr, trust, login("scram-sha-512", testkafka.Password)),
	} {
		noError(t, sendEvents(t, &r.config, deathEvents(ids[i])...))
		r.expect(ids[:i+1]...)
		r.stop()
	}
	for text, r := range map[string]*testReader{
		"SASL Authentication Failed": reader(a.SASLAddr, trust, login("scram-sha-512", "wrong")),
		"unknown authority":          reader(a.SASLAddr, &ClientTLS{}, login("plain", testkafka.Password)),
		"expecting TLS":              reader(a.TLSAddr, nil, nil),
		"other tls or sasl settings": reader(a.SASLAddr, trust, nil),
		"cannot reach Kafka":         reader(a.TLSAddr, trust, nil),
	} {
		r.expectOutage(text)
		r.stop()
	}
}

var compressionCodecs = []string{"gzip", "snappy", "lz4", "zstd"}

func keyedLines(patients []string) string {
	var lines strings.Builder
	for _, id := range patients {
		fmt.Fprintf(&lines, "%s\t%s\n", id, deathJSON(id))
	}
	return lines.String()
}

// javaProducer also shows that our producer puts a key where Java's does.
func javaProducer(t *testing.T, a *testkafka.Apache, topic string) {
	a.CreateTopic(t, topic, 5)
	var all []string
	for _, codec := range compressionCodecs {
		ids := patientIDs(codec, 100)
		all = append(all, ids...)
		a.Tool(t, keyedLines(ids), "org.apache.kafka.tools.ConsoleProducer", "--bootstrap-server", a.Addr, "--topic", topic,
			"--compression-codec", codec, "--reader-property", "parse.key=true")
	}
	r := newTestReader(t, a.Cluster, topic).start()
	r.expect(all...)
	noError(t, sendEvents(t, &r.config, deathEvents(all...)...))
	r.expect(slices.Concat(all, all)...)
	streams := map[string]string{}
	for _, e := range r.stored().Events {
		if first, seen := streams[e.PatientID]; seen && first != e.Origin.Stream {
			t.Fatalf("Java put %s in %s, and we in %s", e.PatientID, first, e.Origin.Stream)
		}
		streams[e.PatientID] = e.Origin.Stream
	}
}

func kcatProducer(t *testing.T, a *testkafka.Apache, topic string) {
	kcat := testenv.Tool(t, "kcat")
	a.CreateTopic(t, topic, 3)
	var all []string
	for _, codec := range compressionCodecs {
		ids := patientIDs(codec, 100)
		all = append(all, ids...)
		command := exec.CommandContext(t.Context(), kcat, "-P", "-b", a.Addr, "-t", topic, "-K", "\t", "-X", "compression.codec="+codec)
		command.Stdin = strings.NewReader(keyedLines(ids))
		if output, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
	}
	newTestReader(t, a.Cluster, topic).start().expect(all...)
}

// compactedLog has the cleaner leave empty batches in a row, and a batch without its tail.
func compactedLog(t *testing.T, a *testkafka.Apache, topic string) {
	a.CreateTopic(t, topic, 1, "cleanup.policy=compact", "segment.ms=50", "min.cleanable.dirty.ratio=0")
	tailed := a.Client(t, kgo.ProducerLinger(time.Second))
	noError(t, tailed.ProduceSync(t.Context(), deathRecords(topic, 0, "kept", "replaced")...).FirstErr())
	for range 4 { // the cleaner keeps the header of each producer's last batch
		a.Produce(t, deathRecords(topic, 0, "replaced")...)
	}
	testenv.Eventually(t, "compaction", func() bool {
		a.Produce(t, deathRecords(topic, 0, "rolls the segment")...)
		r := newTestReader(t, a.Cluster, topic).start()
		defer r.stop()
		count := map[string]int{}
		for _, e := range r.synced().Events {
			count[e.PatientID]++
		}
		if count["kept"] != 1 || count["replaced"] == 0 || len(r.stored().Rejections) > 0 {
			t.Fatalf("read %v", count)
		}
		return count["replaced"] == 1
	})
}

func expiredLog(t *testing.T, a *testkafka.Apache, topic string) {
	a.CreateTopic(t, topic, 1, "retention.ms=1")
	r := newTestReader(t, a.Cluster, topic).start()
	r.expect()
	r.stop()
	a.Produce(t, deathRecords(topic, 0, "expired")...)
	testenv.Eventually(t, "retention", func() bool { return logStart(t, a.Cluster, topic) == 1 })
	r.start().expectFault(faultRecordsLost, "retention")
}

func lagTool(t *testing.T, a *testkafka.Apache, topic string) {
	a.CreateTopic(t, topic, 1)
	a.Produce(t, deathRecords(topic, 0, "a", "b", "c")...)
	r := newTestReader(t, a.Cluster, topic)
	r.config.Group = "monitord"
	r.start().expect("a", "b", "c")
	testenv.Eventually(t, "the commit", func() bool { return a.Committed(t, "monitord", topic) == 3 })
	r.stop()
	a.Produce(t, deathRecords(topic, 0, "d", "e")...)
	table := a.Tool(t, "", "org.apache.kafka.tools.consumer.group.ConsumerGroupCommand",
		"--bootstrap-server", a.Addr, "--describe", "--group", "monitord")
	if !regexp.MustCompile(`monitord +lag +0 +3 +5 +2 `).MatchString(table) {
		t.Errorf("kafka-consumer-groups does not show offset 3 of 5 and lag 2:\n%s", table)
	}
}

func topicSettings(t *testing.T, a *testkafka.Apache, topic string) {
	a.CreateTopic(t, topic+"-default", 1)
	a.CreateTopic(t, topic+"-good", 1, "retention.ms=-1")
	a.CreateTopic(t, topic+"-bad", 1, "cleanup.policy=compact,delete", "retention.ms=-1", "retention.bytes=1000000", "unclean.leader.election.enable=true")
	for suffix, want := range map[string][]string{
		"-default": {"after 7 days", "one replica"},
		"-good":    {"one replica"},
		"-bad":     {"compacted", "retention.bytes", "unclean", "one replica"},
	} {
		warnings, err := CheckTopics(t.Context(), &Kafka{Brokers: []string{a.Addr}, Topics: []string{topic + suffix}})
		noError(t, err)
		if !slices.EqualFunc(warnings, want, strings.Contains) {
			t.Errorf("%s: got %q, want %q", suffix, warnings, want)
		}
	}
}

func brokerRestart(t *testing.T, a *testkafka.Apache, topic string) {
	a.CreateTopic(t, topic, 3)
	before, after := patientIDs("before", 100), patientIDs("after", 100)
	running := newTestReader(t, a.Cluster, topic).start()
	producer, err := NewProducer(&running.config)
	noError(t, err)
	defer producer.Close()
	noError(t, producer.Send(t.Context(), deathEvents(before...)))
	running.expect(before...)

	a.Kill()
	running.expectOutage("connection refused")
	startedWhileDown := newTestReader(t, a.Cluster, topic).start()
	startedWhileDown.expectOutage("connection refused")
	a.Restart(t)
	startedWhileDown.expect(before...)
	noError(t, producer.Send(t.Context(), deathEvents(after...)))
	for _, r := range []*testReader{running, startedWhileDown} {
		r.expect(slices.Concat(before, after)...)
		testenv.Eventually(t, "a clean status", func() bool { return r.Status().Connected && r.Status().Error == "" })
	}
}
