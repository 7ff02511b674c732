package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

type file struct {
	source string
	mode   fs.FileMode
}

// contents is what goes into one archive, all of it inside one folder.
type contents struct {
	folder string
	files  map[string]file
}

func newContents(folder string) *contents { return &contents{folder, map[string]file{}} }

// add takes a file, or a folder without its Go source.
func (c *contents) add(name, source string) error {
	return filepath.WalkDir(source, func(found string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasSuffix(found, ".go") {
			return err
		}
		below, err := filepath.Rel(source, found)
		c.files[path.Join(name, filepath.ToSlash(below))] = file{found, 0o644}
		return err
	})
}

var licenceName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice|authors)([-.](md|[a-z]{3,6}))?$`)

func (c *contents) addLicences(module, dir string) error {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if entry.Type().IsRegular() && licenceName.MatchString(entry.Name()) {
			c.files[path.Join("licenses", module, entry.Name())] = file{filepath.Join(dir, entry.Name()), 0o644}
		}
	}
	return err
}

func (c *contents) write(archive string, pack func(io.Writer) error) (string, error) {
	out, err := os.Create(archive)
	if err != nil {
		return "", err
	}
	return archive, errors.Join(pack(out), out.Close())
}

// each writes the files in order of name, each to the writer that begin returns.
func (c *contents) each(begin func(name string, mode fs.FileMode, size int) (io.Writer, error)) error {
	for _, name := range slices.Sorted(maps.Keys(c.files)) {
		content, err := os.ReadFile(c.files[name].source)
		if err != nil {
			return err
		}
		w, err := begin(path.Join(c.folder, name), c.files[name].mode, len(content))
		if err != nil {
			return err
		}
		if _, err := w.Write(content); err != nil {
			return err
		}
	}
	return nil
}

func (c *contents) zip(out io.Writer) error {
	archive := zip.NewWriter(out)
	err := c.each(func(name string, mode fs.FileMode, _ int) (io.Writer, error) {
		header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: time.Now()}
		header.SetMode(mode)
		return archive.CreateHeader(header)
	})
	return errors.Join(err, archive.Close())
}

func (c *contents) tarGz(out io.Writer) error {
	compressed := gzip.NewWriter(out)
	archive := tar.NewWriter(compressed)
	err := c.each(func(name string, mode fs.FileMode, size int) (io.Writer, error) {
		return archive, archive.WriteHeader(&tar.Header{Name: name, Mode: int64(mode), Size: int64(size), ModTime: time.Now().Truncate(time.Second)})
	})
	return errors.Join(err, archive.Close(), compressed.Close())
}
