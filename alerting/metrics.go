package alerting

import "github.com/prometheus/client_golang/prometheus"

// collector exposes the health of delivery.
type collector struct{ *Notifier }

// Describe lists nothing, since the series come and go with the endpoints.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	for _, metric := range c.metrics() {
		out <- metric
	}
}

func (c collector) metrics() (metrics []prometheus.Metric) {
	const counter, gauge = prometheus.CounterValue, prometheus.GaugeValue
	add := func(name, help string, kind prometheus.ValueType, value int, labels prometheus.Labels) {
		desc := prometheus.NewDesc("monitord_"+name, help, nil, labels)
		metric, err := prometheus.NewConstMetric(desc, kind, float64(value))
		if err != nil {
			metric = prometheus.NewInvalidMetric(desc, err)
		}
		metrics = append(metrics, metric)
	}
	c.mu.Lock()
	defer c.mu.Unlock()

	firing := 0
	for _, alert := range c.outbox.Alerts {
		if alert.firing() {
			firing++
		}
	}
	add("alerts_firing", "Alerts that the daemon is sending as firing.", gauge, firing, nil)
	add("alert_receivers", "Configured Alertmanagers and webhooks.", gauge, len(c.targets), nil)
	add("alert_notifications_dropped_total", "Notifications dropped because a webhook's queue was full or the webhook was removed.",
		counter, c.outbox.dropped, nil)
	add("alert_store_failures_total", "Failures to store the state of delivery.", counter, c.saveFailures, nil)
	for _, t := range c.targets {
		for result, count := range map[string]int{"success": t.succeeded, "failure": t.failed} {
			add("alert_deliveries_total", "Requests to a receiver of alerts.", counter, count,
				prometheus.Labels{"kind": t.kind, "receiver": t.name, "result": result})
		}
		labels, failing := prometheus.Labels{"kind": t.kind, "receiver": t.name}, 0
		if t.failing {
			failing = 1
		}
		add("alert_delivery_failing", "1 if the last attempt to reach the receiver failed.", gauge, failing, labels)
		if t.kind == webhookKind {
			add("alert_queue_length", "Notifications that a webhook has yet to accept.", gauge, len(c.outbox.Queues[t.identity()]), labels)
		}
	}
	return metrics
}
