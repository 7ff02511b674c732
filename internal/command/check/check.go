// Package check says how a set-up and an extract are read, and what is wrong or implausible in them.
// It may import any layer but testutil and tools.
package check

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"monitord/ingest"
	"monitord/internal/command/cohort"
	"monitord/internal/config"
	"monitord/internal/source/findings"
	"monitord/registry"
)

// kafkaPatience is how long the brokers get to answer.
const kafkaPatience = 10 * time.Second

// Options say what to check besides the configuration.
type Options struct {
	// File is an extract, or "".
	File    string
	Through registry.Date
	// Stdin is read for the file "-", and Stderr shows the progress.
	Stdin  io.Reader
	Stderr io.Writer
	// Offline skips Kafka and the server's secrets.
	Offline bool
	// Strict makes a warning a failure.
	Strict bool
}

// Run writes its findings to w. It returns an error if any would stop a command, or make every chart wrong.
func Run(ctx context.Context, cfg *config.Config, o Options, w io.Writer) error {
	r := &report{w: w, cfg: cfg}
	r.section("Configuration %s", cfg.Path)
	r.say("valid, with %s", findings.Count(len(cfg.Monitors), "monitor"))
	if !o.Offline {
		r.daemon(ctx)
	}
	var cases *cohort.Cohort
	if o.File != "" {
		cases = r.file(ctx, o)
	}
	for _, m := range cfg.Monitors {
		r.monitor(ctx, m, cases)
	}
	fmt.Fprintf(w, "\n%s, %s.\n", findings.Count(len(r.errors), "error"), findings.Count(r.warnings, "warning"))
	switch {
	case len(r.errors) > 0:
		return fmt.Errorf("the check found %s; the first: %s", findings.Count(len(r.errors), "error"), r.errors[0])
	case o.Strict && r.warnings > 0:
		return fmt.Errorf("the check found %s, and --strict allows none", findings.Count(r.warnings, "warning"))
	}
	return ctx.Err()
}

func (r *report) daemon(ctx context.Context) {
	cfg := r.cfg
	if _, err := cfg.Web.Secrets(); err != nil {
		r.fail(err)
	}
	if cfg.Kafka == nil {
		return
	}
	r.section("Kafka %s", strings.Join(cfg.Kafka.Brokers, ", "))
	ctx, cancel := context.WithTimeout(ctx, kafkaPatience)
	defer cancel()
	warnings, err := ingest.CheckTopics(ctx, cfg.Kafka)
	r.warnAll(warnings)
	if err != nil {
		r.fail(fmt.Errorf("%w (--offline skips Kafka)", err))
	} else {
		r.say("reached, with topics %s", strings.Join(cfg.Kafka.Topics, ", "))
	}
}

// report prints findings as they come, and counts them.
type report struct {
	w        io.Writer
	cfg      *config.Config
	started  bool
	errors   []string
	warnings int
}

func (r *report) section(format string, args ...any) {
	if r.started {
		fmt.Fprintln(r.w)
	}
	r.started = true
	fmt.Fprintf(r.w, format+"\n", args...)
}

func (r *report) say(format string, args ...any) { fmt.Fprintf(r.w, "  "+format+"\n", args...) }

func (r *report) warn(format string, args ...any) {
	r.warnings++
	r.say("WARNING: "+format, args...)
}

func (r *report) warnAll(warnings []string) {
	for _, warning := range warnings {
		r.warn("%s", warning)
	}
}

func (r *report) fail(err error) {
	for line := range strings.SplitSeq(err.Error(), "\n") {
		r.errors = append(r.errors, line)
		r.say("ERROR: %s", line)
	}
}
