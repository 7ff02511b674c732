package table

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

const (
	blockSize   = 64 << 10
	maxLineSize = 256 << 20
)

// lineReader gives a text file's lines as UTF-8. It decodes a block of them
// into one string, so a line costs no allocation.
type lineReader struct {
	ctx    context.Context
	file   *File
	r      io.Reader
	raw    []byte // read, and not yet decoded
	text   string // decoded, and not yet given
	ended  bool
	number int64 // of the line last given
	err    error
}

func (f *File) lines(ctx context.Context) (*lineReader, error) {
	r, err := f.source.reader(f.Progress)
	if err != nil {
		return nil, err
	}
	if r, f.encoding, err = decode(r, f.options.Encoding); err != nil {
		return nil, err
	}
	return &lineReader{ctx: ctx, file: f, r: r}, nil
}

// next returns false at the end, or with err set.
func (l *lineReader) next() (string, bool) {
	for l.text == "" {
		if l.ended || l.err != nil {
			return "", false
		}
		l.err = l.fill()
	}
	l.number++
	line := l.text
	if end := strings.IndexByte(line, '\n'); end >= 0 {
		line, l.text = line[:end], line[end+1:]
	} else {
		l.text = ""
	}
	return line, true
}

func (l *lineReader) fill() error {
	if err := l.ctx.Err(); err != nil {
		return err
	}
	kept := len(l.raw)
	if kept > maxLineSize {
		return fmt.Errorf("line %d is longer than %d MB; write one record to a line", l.number+1, maxLineSize>>20)
	}
	l.raw = slices.Grow(l.raw, max(blockSize, kept))
	n, err := io.ReadFull(l.r, l.raw[kept:cap(l.raw)])
	l.ended = errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
	if err != nil && !l.ended {
		return err
	}
	l.raw = l.raw[:kept+n]
	whole := len(l.raw)
	if !l.ended {
		// A "\r" at the very end may be half of a line end.
		whole = 1 + bytes.LastIndexAny(bytes.TrimRight(l.raw, "\r"), "\r\n")
	}
	text, found := repair(unixLines(string(l.raw[:whole])))
	if found == foreign && l.file.options.ExactText {
		return errors.New("the text is neither UTF-8 nor Windows-1252; save it as UTF-8, or name its code page in input.encoding " +
			"(init takes --encoding), such as windows-1250, windows-1251, cp850, macintosh, gbk or shift_jis")
	}
	f := l.file
	f.legacy, f.eastern = max(f.legacy, found), f.eastern || hasEasternLetter(text)
	if f.eastern && f.GuessedEncoding() && f.options.ExactText {
		return errors.New("the text is partly UTF-8 and partly in a code page, so one name could be read as two; " +
			"save all its parts as UTF-8 or, if it is all in one code page, name that in input.encoding")
	}
	l.raw, l.text = l.raw[:copy(l.raw, l.raw[whole:])], strings.TrimLeft(text, byteOrderMark)
	return nil
}

// failure returns the error, if any, that ended the lines.
func (l *lineReader) failure() error {
	if l.err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", l.file.Name, l.err)
}

func (f *File) delimitedRows(ctx context.Context, yield func(int64, []string) error) error {
	lines, err := f.lines(ctx)
	if err != nil {
		return err
	}
	err = f.dialect.Rows(f.Name, lines.next, yield)
	return cmp.Or(lines.failure(), err)
}
