package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

// The limits of a workbook. Real ones unpack to about ten times their size.
const (
	maxWorkbookBytes = 512 << 20
	maxUnpackedBytes = 2 << 30
	maxUnpackedRatio = 100
	// freeUnpackedBytes are allowed whatever the ratio.
	freeUnpackedBytes = 32 << 20
	// maxCellBytes is well above Excel's own 32,767 characters.
	maxCellBytes = 1 << 20
	// maxSheetCells bounds a workbook that is held whole, blank cells within its rows included.
	maxSheetCells = 20_000_000
)

var errLargeWorkbook = errors.New("is a workbook beyond the limits")

func tooLarge(format string, limit int) error {
	return fmt.Errorf("%w: %s; save the sheet as CSV", errLargeWorkbook, fmt.Sprintf(format, limit))
}

// checkWorkbook refuses an archive that would take too much memory. Package zip holds each part to the size that it declares.
func checkWorkbook(data []byte) error {
	if len(data) > maxWorkbookBytes {
		return tooLarge("it is larger than %d MB", maxWorkbookBytes>>20)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return err
	}
	var unpacked uint64
	for _, part := range archive.File {
		if unpacked += min(part.UncompressedSize64, maxUnpackedBytes+1); unpacked > maxUnpackedBytes {
			return tooLarge("it unpacks to more than %d MB", maxUnpackedBytes>>20)
		}
	}
	if unpacked > freeUnpackedBytes+maxUnpackedRatio*uint64(len(data)) {
		return tooLarge("it unpacks to more than %d times its size", maxUnpackedRatio)
	}
	for _, part := range archive.File {
		if part.UncompressedSize64 <= maxCellBytes || !strings.HasSuffix(strings.ToLower(part.Name), ".xml") {
			continue
		}
		r, err := part.Open()
		if err != nil {
			return err
		}
		if _, err = io.Copy(&textMeter{}, r); err != nil {
			return err
		}
	}
	return nil
}

// textMeter fails once XML has gone on for too long without a tag.
type textMeter struct{ run int }

func (m *textMeter) Write(block []byte) (int, error) {
	if last := bytes.LastIndexByte(block, '<'); last >= 0 {
		m.run = len(block) - last
	} else if m.run += len(block); m.run > maxCellBytes {
		return 0, tooLarge("one cell holds more than %d MB", maxCellBytes>>20)
	}
	return len(block), nil
}
