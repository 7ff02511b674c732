package casefile

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"strings"

	"monitord/internal/table"
	"monitord/registry"
)

// Reader reads a case file in two passes. The first, in Open, settles what only the
// whole file can: how dates are written, the latest of them, and who has several rows.
type Reader struct {
	// Rows counts the rows of data, good and bad.
	Rows int64
	// Latest is the latest date in any good row.
	Latest registry.Date

	file     *table.File
	settings *Settings
	today    registry.Date
	heading  heading
	style    style
	parser   *parser // of the latest pass
	seed     maphash.Seed
	// repeated holds the hashes of identifiers that are on several rows.
	repeated map[uint64]bool
}

// Open finds the header and surveys the rows. No date may lie after today.
func Open(ctx context.Context, f *table.File, s Settings, today registry.Date) (*Reader, error) {
	h, err := findHeading(ctx, f, &s)
	if err != nil {
		return nil, err
	}
	if err := h.check(&s); err != nil {
		return nil, fmt.Errorf("%s row %d: %w", f.Name, max(1, h.line), err)
	}
	r := &Reader{file: f, settings: &s, today: today, heading: h, seed: maphash.MakeSeed()}
	r.style = newParser(h.layout, &s, today).dates.style
	// Ages are read only in rows whose dates can be, so it may take a third round to settle both.
	for range 3 {
		if err := r.survey(ctx); err != nil {
			return nil, err
		}
		found, err := r.parser.dates.evidence.verdict(r.parser.dates.format, h.layout)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.Name, dateDoubtError{err})
		}
		if found == r.style {
			break
		}
		r.style = found
	}
	return r, nil
}

func (r *Reader) survey(ctx context.Context) error {
	var hashes []uint64
	r.Rows, r.Latest = 0, 0
	err := r.pass(ctx, func(row *Row, _ []string) error {
		r.Rows++
		r.Latest = max(r.Latest, row.Diagnosis, row.Last, row.Progression)
		hashes = append(hashes, maphash.String(r.seed, row.PatientID))
		return nil
	}, func(*Row, []string, error) { r.Rows++ })
	r.repeated = repeatedHashes(hashes)
	return err
}

// repeatedHashes finds them in linear time. A filter of 32 bits for each hash leaves few to count.
func repeatedHashes(hashes []uint64) map[uint64]bool {
	filter := make([]uint32, len(hashes))
	counts := map[uint64]int{}
	for _, hash := range hashes {
		word, bits := &filter[(hash>>32)*uint64(len(filter))>>32], uint32(1)<<(hash&31)|1<<(hash>>5&31)|1<<(hash>>10&31)
		if *word&bits == bits {
			counts[hash] = 0
		}
		*word |= bits
	}
	repeated := map[uint64]bool{}
	for _, hash := range hashes {
		if n, suspect := counts[hash]; suspect {
			if counts[hash] = n + 1; n == 1 {
				repeated[hash] = true
			}
		}
	}
	return repeated
}

// Read gives the events that the rows stand for, in an extract complete through a date.
// One patient's events are consecutive, and state each fact once. The Event is reused.
func (r *Reader) Read(ctx context.Context, through registry.Date, event func(*registry.Event) error, reject func(row *Row, cells []string, reason error)) error {
	out := emitter{event: event, stream: r.file.Name, through: through, presumeAlive: r.settings.PresumeAlive, hasCaseID: r.heading.has(caseID)}
	var held []Row
	err := r.pass(ctx, func(row *Row, cells []string) error {
		row.Attributes = r.parser.attributes.read(cells)
		if len(r.repeated) > 0 && r.repeated[maphash.String(r.seed, row.PatientID)] {
			row.PatientID, row.CaseID = strings.Clone(row.PatientID), strings.Clone(row.CaseID)
			held = append(held, *row)
			return nil
		}
		return out.single(row)
	}, reject)
	if err != nil {
		return err
	}
	return out.repeated(held, &r.parser.notes)
}

// pass parses each row below the header, and passes over those that are plainly not data.
func (r *Reader) pass(ctx context.Context, good func(*Row, []string) error, bad func(*Row, []string, error)) error {
	p := newParser(r.heading.layout, r.settings, r.today)
	p.dates.style, p.dates.spreadsheetEpoch, p.attributes.decimalComma = r.style, epoch1900, r.file.DecimalComma()
	if r.file.Date1904() {
		p.dates.spreadsheetEpoch = epoch1904
	}
	r.parser = p
	width := len(p.header)
	for p.header[width-1] == "" {
		width--
	}
	var row Row
	return r.file.Rows(ctx, r.heading.sheet, func(line int64, cells []string) error {
		if line <= r.heading.line {
			return nil
		}
		if err := p.parse(cells, line, &row); err != nil {
			if kind := p.notData(cells); kind != "" && r.file.Format != table.JSON {
				p.notes.Add("skipped, as "+kind, line)
			} else {
				bad(&row, cells, r.explain(cells, err))
			}
			return nil
		}
		if len(cells) < width && r.file.Format == table.Delimited {
			p.notes.Add("fewer cells than the header has: the last columns are taken as blank", line)
		}
		return good(&row, cells)
	})
}

func (r *Reader) explain(cells []string, err error) error {
	if r.file.Format == table.JSON && len(cells) == 1 {
		return errors.New("the line is not a JSON object of plain values; correct it")
	}
	return err
}
