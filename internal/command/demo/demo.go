// Package demo plays a made-up registry through an embedded Kafka broker to the real daemon.
// It may import any layer but testutil and tools.
package demo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"sync"
	"time"

	"go.uber.org/zap"

	"monitord/ingest"
	"monitord/internal/command/demo/broker"
	"monitord/internal/config"
	"monitord/internal/daemon"
	"monitord/internal/engine/snapshot"
	"monitord/registry"
)

// Options say how to play. Their zero value plays at once and prints nothing.
type Options struct {
	// Listen is the daemon's address. By default it is the usual one if that is free, and else any free port.
	Listen string
	Seed   uint64
	// Play is how long the charted years take.
	Play time.Duration
	// Today places the story in time; by default it is today.
	Today registry.Date
	Out   io.Writer
	// Configure, if set, may change the configuration before the daemon starts.
	Configure func(*config.Config)
}

// Demo is a running daemon that is being fed a Story.
type Demo struct {
	*Story
	// URL is the address of the daemon's pages, with no slash at its end.
	URL    string
	Config *config.Config

	narrator *narrator
	// ctx ends with the first failure as its cause, or with Close.
	ctx      context.Context
	stop     context.CancelCauseFunc
	running  sync.WaitGroup
	cleanUps []func() error
	played   chan struct{}
}

var errClosed = errors.New("the demo was closed")

// Start returns once the daemon listens, and plays on until ctx ends. The caller must Close the demo.
func Start(ctx context.Context, o Options) (*Demo, error) {
	d := &Demo{Story: newStory(cmp.Or(o.Today, registry.DateOf(time.Now()))), played: make(chan struct{})}
	d.narrator = newNarrator(cmp.Or(o.Out, io.Discard), d.Story)
	d.ctx, d.stop = context.WithCancelCause(ctx)
	if err := d.start(o); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

func (d *Demo) start(o Options) error {
	const partitions = 3
	dir, err := os.MkdirTemp("", "monitord-demo-")
	if err != nil {
		return err
	}
	d.cleanUps = append(d.cleanUps, func() error { return os.RemoveAll(dir) })
	kafka, err := broker.Start(topic, partitions)
	if err != nil {
		return err
	}
	d.cleanUps = append(d.cleanUps, func() error { kafka.Close(); return nil })
	if o.Listen == "" {
		o.Listen = ifFree(usualAddress)
	}
	if d.Config, err = d.configure(dir, o.Listen, kafka.Addr()); err != nil {
		return err
	}
	if o.Configure != nil {
		o.Configure(d.Config)
	}
	if err := d.serve(); err != nil {
		return err
	}
	d.narrator.introduce(d.URL, o.Seed)
	d.running.Go(func() {
		if err := d.play(o.Seed, o.Play); err != nil {
			d.stop(err)
		}
	})
	return nil
}

const usualAddress = "127.0.0.1:10477"

// ifFree returns the address, or one that stands for any free port.
func ifFree(usual string) string {
	if probe, err := net.Listen("tcp", usual); err == nil && probe.Close() == nil {
		return usual
	}
	return "127.0.0.1:0"
}

func (d *Demo) serve() error {
	listening := make(chan net.Addr, 1)
	d.running.Go(func() {
		d.stop(daemon.Run(d.ctx, d.Config, daemon.Options{
			Log: zap.NewNop(), Started: func(a net.Addr) { listening <- a }, OnSnapshot: d.narrator.observe,
		}))
	})
	select {
	case address := <-listening:
		d.URL = pageAddress(address)
		return nil
	case <-d.ctx.Done():
		return context.Cause(d.ctx)
	}
}

func pageAddress(listening net.Addr) string {
	if tcp, ok := listening.(*net.TCPAddr); ok && tcp.IP.IsUnspecified() {
		return fmt.Sprintf("http://127.0.0.1:%d", tcp.Port)
	}
	return "http://" + listening.String()
}

// play sends the baseline, waits for the limits, and then sends a month at a time.
func (d *Demo) play(seed uint64, length time.Duration) error {
	producer, err := ingest.NewProducer(d.Config.Kafka)
	if err != nil {
		return err
	}
	defer producer.Close()
	deliveries := d.deliveries(seed)
	if err := errors.Join(producer.Send(d.ctx, deliveries[0]), d.ctx.Err()); err != nil {
		return err
	}
	if err := d.narrator.awaitCharts(d.ctx, d.Start-1); err != nil {
		return err
	}
	d.narrator.beginPlay()
	began := time.Now()
	for n, events := range deliveries[1:] {
		select {
		case <-time.After(time.Until(began.Add(length * time.Duration(n+1) / chartedMonths))):
		case <-d.ctx.Done():
		}
		if err := producer.Send(d.ctx, events); err != nil {
			return err
		}
	}
	if err := d.narrator.awaitCharts(d.ctx, d.Through); err != nil {
		return err
	}
	d.narrator.conclude()
	close(d.played)
	return nil
}

// Played waits until the whole story is charted, and returns the daemon's state then.
func (d *Demo) Played() (*snapshot.Snapshot, error) {
	select {
	case <-d.played:
		latest, _ := d.narrator.current()
		return latest, nil
	case <-d.ctx.Done():
		return nil, context.Cause(d.ctx)
	}
}

// Close stops everything and removes the demo's files.
func (d *Demo) Close() error {
	d.stop(errClosed)
	d.running.Wait()
	var err error
	for _, cleanUp := range d.cleanUps {
		err = errors.Join(err, cleanUp())
	}
	d.cleanUps = nil
	return err
}

// Run plays the demo and then, unless once is set, serves until ctx ends.
func Run(ctx context.Context, o Options, once bool) error {
	d, err := Start(ctx, o)
	if err == nil {
		if _, err = d.Played(); err == nil && !once {
			d.narrator.say("\nStill serving %s. Press Ctrl-C to stop; nothing is left behind.\n", d.URL)
			<-d.ctx.Done()
			err = context.Cause(d.ctx)
		}
		if closeErr := d.Close(); closeErr != nil {
			return closeErr
		}
	}
	if ctx.Err() != nil {
		return nil //nolint:nilerr // an interrupt is how the demo is meant to end
	}
	return err
}
