// Command release builds the daemon's archives, the Grafana plugin's zip and their checksums.
// Run it in the root of the repository. The plugin needs Node. It may import any layer.
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

const allTargets = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64"

func main() {
	var r release
	flag.StringVar(&r.out, "out", "dist", "the folder to write to")
	flag.StringVar(&r.version, "version", "", "the version, like 1.2.3 (default: that in cmd/monitord/version.go)")
	flag.BoolVar(&r.plugin, "plugin", true, "build the Grafana plugin too")
	targets := flag.String("targets", allTargets, "the platforms")
	flag.Parse()
	if err := r.run(*targets); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

type release struct {
	out, version string
	plugin       bool
	targets      []target
	// work holds the binaries until they are packed.
	work string
}

func (r *release) run(targets string) (err error) {
	if r.version, err = chooseVersion(r.version); err != nil {
		return err
	}
	if r.targets, err = parseTargets(targets); err != nil {
		return err
	}
	if err := os.MkdirAll(r.out, 0o755); err != nil {
		return err
	}
	if r.work, err = os.MkdirTemp("", "monitord-release"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(r.work)) }()

	var archives []string
	if r.plugin { // first, so that a missing Node shows at once
		archive, err := r.packPlugin()
		if err != nil {
			return err
		}
		archives = append(archives, archive)
	}
	for _, t := range r.targets {
		archive, err := r.packDaemon(t)
		if err != nil {
			return err
		}
		archives = append(archives, archive)
	}
	return writeChecksums(filepath.Join(r.out, "SHA256SUMS"), archives)
}

func chooseVersion(given string) (string, error) {
	source, err := os.ReadFile("cmd/monitord/version.go")
	if err != nil {
		return "", errors.New("run this in the root of the repository")
	}
	if match := regexp.MustCompile(`version = "(.*)"`).FindSubmatch(source); given == "" && match != nil {
		given = string(match[1])
	}
	version := strings.TrimPrefix(given, "v")
	if !regexp.MustCompile(`^\d+\.\d+\.\d+(-[\w.-]+)?$`).MatchString(version) {
		return "", fmt.Errorf("%q is not a version: write it like 1.2.3 or 1.2.3-rc.1", given)
	}
	return version, nil
}

func writeChecksums(path string, archives []string) error {
	var sums []byte
	for _, archive := range archives {
		content, err := os.ReadFile(archive)
		if err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(content), filepath.Base(archive))
		fmt.Println(archive)
	}
	return os.WriteFile(path, sums, 0o644)
}
