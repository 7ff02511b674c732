package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"monitord/internal/daemon/client"
	"monitord/internal/engine/snapshot"
)

type statusCommand struct{ askFlags }

func (c *statusCommand) Run(ctx context.Context, con *console) error {
	return c.ask(ctx, func(ctx context.Context, daemon *client.Client) error {
		status, err := daemon.Status(ctx)
		if err != nil {
			return err
		}
		return printStatus(con.Out, &status)
	})
}

func printStatus(w io.Writer, s *snapshot.Snapshot) error {
	fmt.Fprintf(w, "Patients: %d\n", s.Patients)
	if hold := cmp.Or(s.Error, s.Hold); hold != "" {
		fmt.Fprintf(w, "Signals stand still: %s\n", hold)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nmonitor\tstate\tcomplete through\twarnings\tdetail")
	for _, m := range s.Monitors {
		through := "-"
		if m.CompleteThrough != 0 {
			through = m.CompleteThrough.String()
		}
		details := slices.DeleteFunc([]string{m.TimeLeft(), m.Detail, m.FitError}, func(text string) bool { return text == "" })
		fmt.Fprintf(table, "%s\t%s\t%s\t%d\t%s\n", m.Name, m.State, through, len(m.Warnings), cmp.Or(strings.Join(slices.Compact(details), "; "), "-"))
	}
	return table.Flush()
}
