// Package daemon wires the engine to its store, Kafka, the HTTP server and alert delivery.
// It may import any layer below command.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"net"
	"sync"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"go.uber.org/zap"

	"monitord/alerting"
	"monitord/ingest"
	"monitord/internal/config"
	"monitord/internal/daemon/alerts"
	"monitord/internal/daemon/metrics"
	"monitord/internal/daemon/signin"
	"monitord/internal/daemon/web"
	"monitord/internal/engine"
	"monitord/internal/engine/snapshot"
	"monitord/state"
)

// Options are the optional parts of a daemon.
type Options struct {
	Log *zap.Logger
	// Started gets the address once the daemon answers on it.
	Started func(net.Addr)
	// OnSnapshot gets each snapshot. It must not block.
	OnSnapshot func(*snapshot.Snapshot)
	// Reload makes the daemon read its configuration file again.
	Reload <-chan struct{}
}

// daemon is the Backend of the HTTP server. The engine answers most of it.
type daemon struct {
	*engine.Engine
	options Options
	log     *zap.Logger
	config  atomic.Pointer[config.Config]
	address string

	alerts    alerts.Latest
	notifier  *alerting.Notifier
	server    *web.Server
	signedOut stored
	settler   *settler
	reloaded  prometheus.Gauge
	// consumer and producer are nil without Kafka.
	consumer *ingest.Consumer
	producer *ingest.Producer
}

// Run serves until ctx ends, and returns nil, or until it cannot go on.
func Run(ctx context.Context, cfg *config.Config, o Options) (err error) {
	d := &daemon{options: o, log: cmp.Or(o.Log, zap.NewNop())}
	d.config.Store(cfg)
	store, err := state.Open(cfg.DataDir, state.Options{Log: d.log})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	if err := d.assemble(ctx, cfg, store); err != nil {
		return err
	}
	if d.producer != nil {
		defer d.producer.Close()
	}
	listener, err := web.Listen(cfg)
	if err != nil {
		return err
	}
	d.address = listener.Addr().String()
	d.log.Info("serving", zap.String("url", cfg.Web.BaseURL(d.address)), zap.String("data_dir", cfg.DataDir), zap.Int("patients", store.Patients()))
	defer d.log.Info("stopped")
	return d.run(ctx, listener)
}

func (d *daemon) assemble(ctx context.Context, cfg *config.Config, store *state.Store) (err error) {
	options := engine.Options{Log: d.log, OnSnapshot: d.notify}
	if cfg.Kafka != nil && !cfg.Kafka.KeepBaselines {
		options.Share = d.share
	}
	if d.Engine, err = engine.New(ctx, cfg.Monitors, store, options); err != nil {
		return err
	}
	registry := prometheus.NewRegistry()
	d.reloaded = prometheus.NewGauge(prometheus.GaugeOpts{
		Name: "monitord_config_last_reload_successful", Help: "Whether the last reading of the configuration succeeded.",
	})
	d.reloaded.Set(1)
	registry.MustRegister(d.reloaded, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	if d.notifier, err = alerting.New(cfg.Alerting, stored{store, "deliveries"}, registry, d.log); err != nil {
		return err
	}
	d.signedOut = stored{store, "signed-out"}
	if d.server, err = web.New(cfg, d, metrics.NewGatherer(d.Snapshot, d.Kafka, registry), d.log); err != nil {
		return err
	}
	if cfg.Kafka != nil {
		err = d.connect(cfg, store)
	}
	d.settler = newSettler(d.Engine, d.consumer)
	return err
}

func (d *daemon) connect(cfg *config.Config, store *state.Store) error {
	positions, err := engine.Positions(store)
	if err != nil {
		return err
	}
	if d.consumer, err = ingest.NewConsumer(cfg.Kafka, cfg.Input, positions, d.log); err != nil {
		return err
	}
	d.notifier.AsReplica(func(ctx context.Context) bool { return d.settler.level(ctx) })
	d.producer, err = ingest.NewProducer(cfg.Kafka)
	return err
}

// run stops from the outside in: requests under way are answered before the engine ends.
func (d *daemon) run(ctx context.Context, listener net.Listener) error {
	serving, stopServing := context.WithCancel(ctx)
	defer stopServing()
	working, stopWorking := context.WithCancel(context.WithoutCancel(ctx))
	var workers sync.WaitGroup
	var engineErr error
	workers.Go(func() {
		engineErr = d.Run(working)
		stopServing()
	})
	workers.Go(func() { d.notifier.Run(working) })
	workers.Go(func() { d.settler.run(working) })
	workers.Go(func() { d.reloadOnRequest(working) })
	if d.consumer != nil {
		workers.Go(func() { d.consume(working) })
	}
	if d.options.Started != nil {
		d.options.Started(listener.Addr())
	}
	err := d.server.Serve(serving, listener)
	stopWorking()
	workers.Wait()
	return errors.Join(engineErr, err)
}

// consume feeds the engine from Kafka. After a fault the daemon goes on serving, so that the fault can be seen.
func (d *daemon) consume(ctx context.Context) {
	err := d.consumer.Run(ctx, func(ctx context.Context, batch *ingest.Batch) error {
		defer d.settler.request()
		return d.Apply(ctx, batch)
	})
	if ctx.Err() == nil && d.ReportStop(ctx, err) == nil {
		d.log.Error("ingest has stopped, and the charts stand still", zap.Error(err))
	}
}

func (d *daemon) notify(s *snapshot.Snapshot) {
	if latest, changed := d.alerts.Update(s, d.config.Load(), d.address); changed {
		d.notifier.Update(latest)
	}
	if d.options.OnSnapshot != nil {
		d.options.OnSnapshot(s)
	}
}

// stored is one named value in the store, such as what the notifier has sent.
type stored struct {
	store *state.Store
	name  string
}

func (s stored) Load() ([]byte, error)  { return s.store.Get(s.name) }
func (s stored) Save(data []byte) error { return s.store.Put(s.name, data) }

// SignedOut implements web.Backend.
func (d *daemon) SignedOut() signin.Store { return d.signedOut }
