// Command monitord keeps relative-survival CUSUM charts for a cancer registry's hospitals.
package main

import (
	"context"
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

var commands []func() kong.Option

// register adds a command whose flags are the fields of C, and whose
// method Run(context.Context, *console) error does its work.
func register[C any](name, help string) {
	commands = append(commands, func() kong.Option { return kong.DynamicCommand(name, help, "", new(C)) })
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:], &console{In: os.Stdin, Out: os.Stdout, Err: os.Stderr})
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "monitord:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, con *console) error {
	options := []kong.Option{
		kong.Name("monitord"),
		kong.Description("Relative-survival CUSUM charts and alerts for a cancer registry's hospitals."),
		kong.Writers(con.Out, con.Err),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.BindTo(ctx, (*context.Context)(nil)),
		kong.Bind(con),
	}
	for _, command := range commands {
		options = append(options, command())
	}
	parser, err := kong.New(&struct{}{}, options...)
	if err != nil {
		return err
	}
	if len(args) == 0 {
		args = []string{"--help"}
	}
	parsed, err := parser.Parse(args)
	if err != nil {
		return fmt.Errorf("%w (see monitord --help)", err)
	}
	return parsed.Run()
}
