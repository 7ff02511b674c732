// Command monitord keeps relative-survival CUSUM charts for a cancer registry's hospitals.
// It may import any layer but testutil and tools.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

// console is where a command reads and writes: results to Out, logs and progress to Err.
type console struct {
	In       io.Reader
	Out, Err io.Writer
}

// commands each have their flags as fields, and a method Run that may take the context and the console.
type commands struct {
	Demo      demoCommand      `cmd:"" help:"Play a made-up registry through Kafka to the daemon, and serve its charts."`
	Init      initCommand      `cmd:"" help:"Draft a commented configuration from an extract and a life table."`
	Check     checkCommand     `cmd:"" help:"Say what is wrong with a set-up or an extract."`
	Fit       fitCommand       `cmd:"" help:"Fit a monitor's baseline model, and check it."`
	Calibrate calibrateCommand `cmd:"" help:"Print the warning and alarm limits of each unit and chart."`
	Power     powerCommand     `cmd:"" help:"Print how likely and how soon each chart signals a change."`
	Replay    replayCommand    `cmd:"" help:"Chart a file, and write its charts, signals, models and report."`
	Analyze   analyzeCommand   `cmd:"" help:"Estimate survival, deaths and life-years lost from a file."`
	Serve     serveCommand     `cmd:"" help:"Run the daemon."`
	Publish   publishCommand   `cmd:"" help:"Send a file to Kafka, or else to the daemon, and end with a watermark."`
	Backup    backupCommand    `cmd:"" help:"Copy the data directory into one file, also while the daemon runs."`
	Restore   restoreCommand   `cmd:"" help:"Fill an empty data directory from a backup."`
	Status    statusCommand    `cmd:"" help:"Print each monitor's state in the daemon, and how long it has left."`
	Health    healthCommand    `cmd:"" help:"Exit with 0 if the daemon of a configuration answers."`
	Version   versionCommand   `cmd:"" help:"Print the version."`
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:], &console{In: os.Stdin, Out: os.Stdout, Err: os.Stderr})
	if errors.Is(err, context.Canceled) && ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "monitord:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, con *console) error {
	parser, err := kong.New(new(commands),
		kong.Name("monitord"),
		kong.Description("Relative-survival CUSUM charts and alerts for a cancer registry's hospitals."),
		kong.Writers(con.Out, con.Err),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.BindTo(ctx, (*context.Context)(nil)),
		kong.Bind(con),
	)
	if err != nil {
		return err
	}
	if len(args) == 0 {
		args = []string{"--help"}
	}
	parsed, err := parser.Parse(args)
	if err == nil {
		err = refuseRepeats(parsed)
	}
	if err != nil {
		return fmt.Errorf("%w (see monitord --help)", err)
	}
	return parsed.Run()
}
