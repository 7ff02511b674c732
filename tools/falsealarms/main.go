// Command falsealarms checks the limits' promise. It charts thousands of in-control
// hospitals from internal/command/demo/synth with the daemon's engine, and counts those that signal.
// It may import any layer.
//
//	go run ./tools/falsealarms [-known HOSPITALS] [-fitted REPLICATES] [-sparse REPLICATES] [-seed N]
package main

import (
	"context"
	"errors"
	"flag"
	"log"
	"os"
	"os/signal"
	"syscall"
)

func main() {
	known := flag.Int("known", 2000, "hospitals of each size, under the true model")
	fitted := flag.Int("fitted", 2000, "registries, each with a baseline of its own")
	sparse := flag.Int("sparse", 125, "registries of each kind that has a band or a level with no excess deaths")
	seed := flag.Uint64("seed", 1, "seed")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, *known, *fitted, *sparse, *seed)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, known, fitted, sparse int, seed uint64) (err error) {
	dir, err := os.MkdirTemp("", "falsealarms-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	s := &study{dir: dir, seed: seed, sizes: []float64{10, 100, 1000}}
	if err := s.writeFiles(); err != nil {
		return err
	}
	if known > 0 {
		const runs = 50_000
		t, err := s.known(ctx, known, runs)
		if err != nil {
			return err
		}
		t.print(os.Stdout, "True model")
	}
	if fitted > 0 {
		t, err := s.fitted(ctx, fitted)
		if err != nil {
			return err
		}
		t.print(os.Stdout, "Fitted baseline")
	}
	if sparse > 0 {
		s.sizes = []float64{30, 200}
		t, err := s.sparse(ctx, sparseWorlds(), sparse)
		if err != nil {
			return err
		}
		t.print(os.Stdout, "Few excess deaths")
	}
	return nil
}
