package main

import (
	"fmt"
	"runtime"
)

// version is set by the release build.
var version = "0.1.0"

type versionCommand struct{}

func (versionCommand) Run(con *console) error {
	_, err := fmt.Fprintf(con.Out, "monitord %s (%s, %s/%s)\n", version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return err
}
