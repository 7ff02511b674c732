package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/klauspost/compress/gzip"
)

// maxInMemory is how much of a pipe is kept in memory before it goes to a temporary file.
const maxInMemory = 64 << 20

// source is a file's bytes, which can be read again even if they came from a pipe.
type source struct {
	data    io.ReaderAt
	size    int64
	gzipped bool
	close   func() error
}

func openSource(path string, stdin io.Reader) (*source, error) {
	if path == "-" {
		if stdin == nil {
			return nil, errors.New("standard input cannot be used here; name a file")
		}
		return spool(stdin)
	}
	file, err := os.Open(path)
	if pathError := (*fs.PathError)(nil); errors.As(err, &pathError) {
		return nil, pathError.Err // the caller names the file
	}
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, errors.Join(err, file.Close())
	case info.IsDir():
		return nil, errors.Join(errors.New("is a folder; name a file"), file.Close())
	case info.Mode().IsRegular():
		return newSource(file, info.Size(), file.Close), nil
	}
	defer file.Close() //nolint:errcheck // only read
	return spool(file)
}

func newSource(data io.ReaderAt, size int64, release func() error) *source {
	var magic [2]byte
	_, _ = data.ReadAt(magic[:], 0) // a shorter file is not gzip
	return &source{data: data, size: size, gzipped: magic == [2]byte{0x1f, 0x8b}, close: release}
}

func spool(r io.Reader) (*source, error) {
	head, err := io.ReadAll(io.LimitReader(r, maxInMemory))
	if err != nil {
		return nil, err
	}
	if len(head) < maxInMemory {
		return newSource(bytes.NewReader(head), int64(len(head)), func() error { return nil }), nil
	}
	file, err := os.CreateTemp("", "monitord-")
	if err != nil {
		return nil, err
	}
	release := file.Close
	// Patient data must not outlive a crash. Only Windows cannot remove an open file.
	if os.Remove(file.Name()) != nil {
		release = func() error { return errors.Join(file.Close(), os.Remove(file.Name())) }
	}
	size, err := io.Copy(file, io.MultiReader(bytes.NewReader(head), r))
	if err != nil {
		return nil, errors.Join(fmt.Errorf("keeping a temporary copy: %w", err), release())
	}
	return newSource(file, size, release), nil
}

// reader starts at the beginning, and decompresses.
func (s *source) reader(progress func(done, total int64)) (io.Reader, error) {
	var r io.Reader = io.NewSectionReader(s.data, 0, s.size)
	if progress != nil {
		r = &progressReader{r: r, total: s.size, report: progress}
	}
	if !s.gzipped {
		return r, nil
	}
	plain, err := gzip.NewReader(r)
	if err != nil {
		return nil, damagedGzip(err)
	}
	return gzipReader{plain}, nil
}

// gzipReader keeps a file that was cut short from passing for one that has ended.
type gzipReader struct{ plain *gzip.Reader }

func (g gzipReader) Read(p []byte) (int, error) {
	n, err := g.plain.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damagedGzip(err)
	}
	return n, err
}

func damagedGzip(err error) error {
	return errors.New("the gzip data is damaged or cut short (" + err.Error() + "); copy the file again")
}

type progressReader struct {
	r           io.Reader
	done, total int64
	report      func(done, total int64)
}

func (p *progressReader) Read(b []byte) (int, error) {
	n, err := p.r.Read(b)
	p.done += int64(n)
	p.report(p.done, p.total)
	return n, err
}
