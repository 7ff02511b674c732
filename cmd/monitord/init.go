package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"monitord/ingest"
	"monitord/internal/command/draft"
	"monitord/registry"
)

type initCommand struct {
	Out       string   `short:"o" placeholder:"FILE" help:"Write to this new file (default: standard output)."`
	Sheet     string   `placeholder:"NAME" help:"The sheet that holds the cases, where a workbook has several."`
	Encoding  string   `placeholder:"NAME" help:"The extract's code page, such as windows-1250."`
	File      string   `arg:"" help:"A case file or an event file."`
	LifeTable []string `arg:"" help:"The life table, in one file or several."`
}

func (c *initCommand) Run(ctx context.Context, con *console) error {
	request := draft.Request{
		File: c.File, LifeTables: c.LifeTable, Input: ingest.Input{Sheet: c.Sheet, Encoding: c.Encoding}, Today: registry.DateOf(time.Now()),
	}
	var err error
	if c.Out != "" {
		if request.Dir, err = filepath.Abs(filepath.Dir(c.Out)); err != nil {
			return err
		}
	}
	var text bytes.Buffer
	decisions, err := draft.Write(ctx, request, &text)
	if err != nil {
		return err
	}
	if c.Out == "" {
		_, err = con.Out.Write(text.Bytes())
	} else {
		err = writeNewFile(c.Out, text.Bytes())
	}
	if err != nil {
		return err
	}
	verdict := "passes the check, but"
	if draft.Check(ctx, request, cmp.Or(c.Out, "draft"), text.Bytes(), con.Err) != nil {
		verdict = "fails the check as it stands, and"
	}
	fmt.Fprintf(con.Err, "\nThe draft %s marks %d points with DECIDE. Settle them, then run `monitord check`.\n", verdict, decisions)
	return ctx.Err()
}

func writeNewFile(path string, content []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists already; remove it, or choose another name", path)
	} else if err != nil {
		return err
	}
	_, err = file.Write(content)
	return errors.Join(err, file.Close())
}
