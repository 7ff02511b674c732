package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"monitord/internal/source/delimited"

	"github.com/xuri/excelize/v2"
)

type workbook struct {
	*excelize.File
	date1904 bool
}

func openWorkbook(r io.Reader) (*workbook, error) {
	const notWorkbook = "is a zip archive, but not a readable .xlsx workbook; unpack it, or save it as .xlsx or CSV"
	data, err := io.ReadAll(io.LimitReader(r, maxWorkbookBytes+1))
	if err == nil {
		err = checkWorkbook(data)
	}
	var file *excelize.File
	if err == nil {
		file, err = excelize.OpenReader(bytes.NewReader(data))
	}
	if errors.Is(err, errLargeWorkbook) {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("%s (%w)", notWorkbook, err)
	}
	book := &workbook{File: file}
	properties, err := file.GetWorkbookProps()
	if err != nil || len(file.GetSheetList()) == 0 {
		return book, errors.New(notWorkbook)
	}
	book.date1904 = properties.Date1904 != nil && *properties.Date1904
	return book, nil
}

func (w *workbook) close() error {
	if w == nil {
		return nil
	}
	return w.Close()
}

// SheetNames lists a workbook's sheets. Any other file has the one sheet "".
func (f *File) SheetNames() []string {
	if f.book == nil {
		return []string{""}
	}
	return f.book.GetSheetList()
}

// Date1904 reports a workbook whose dates count from 1904, as in old Excel for the Mac.
func (f *File) Date1904() bool { return f.book != nil && f.book.date1904 }

// workbookRows gives cells as they are stored, not as they are shown, so a date is its serial number.
func (f *File) workbookRows(ctx context.Context, sheet string, yield func(int64, []string) error) error {
	fail := func(err error) error { return fmt.Errorf("%s, sheet %q: %w", f.Name, sheet, err) }
	rows, err := f.book.Rows(sheet)
	if err != nil {
		return fail(err)
	}
	defer rows.Close() //nolint:errcheck // only read
	total := int64(excelize.TotalRows) + 1
	for line := int64(1); rows.Next(); line++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err = errors.Join(err, ctx.Err()); err != nil {
			return fail(err)
		}
		for i := range cells {
			cells[i] = shortestNumber(delimited.Trim(cells[i]))
		}
		if f.Progress != nil && line%1024 == 0 {
			f.Progress(line, total)
		}
		if err := yield(line, cells); err != nil {
			return err
		}
	}
	if err := rows.Error(); err != nil {
		return fail(err)
	}
	return nil
}

// shortestNumber turns 1.1000000000000001, as Excel stores it, back into the 1.1 that was typed.
func shortestNumber(cell string) string {
	if len(cell) < 17 || !strings.Contains(cell, ".") {
		return cell
	}
	x, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		return cell
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}
