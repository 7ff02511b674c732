package table

import (
	"bufio"
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"monitord/internal/source/delimited"
)

// The limits of NAACCR XML. Only one patient is in memory at a time.
const (
	maxXMLDepth = 32
	// maxPatientBytes bounds one Patient element, and whatever stands between two of them.
	maxPatientBytes = 16 << 20
	maxXMLItems     = 2000
	maxTumours      = 1000
)

const tumourNumber = "tumorRecordNumber"

var xmlStart = regexp.MustCompile(`^\s*<(\?xml|!--|!DOCTYPE|(\w+:)?NaaccrData)(?:[^>]*encoding=["']([\w-]+)["'])?`)

// isXML reports whether a file begins as XML does, and returns the encoding that it declares.
func isXML(head []byte) (encoding string, is bool) {
	text := strings.TrimPrefix(strings.ToValidUTF8(strings.ReplaceAll(string(head), "\x00", ""), ""), byteOrderMark)
	match := xmlStart.FindStringSubmatch(text)
	if match == nil {
		return "", false
	}
	if strings.HasPrefix(strings.ToLower(match[3]), "utf") { // its mark tells which
		return "", true
	}
	return match[3], true
}

// naaccrRows gives a header of all the items' names on line 0, and then a row for each tumour, numbered from 1.
func (f *File) naaccrRows(ctx context.Context, yield func(int64, []string) error) error {
	if f.keys == nil {
		keys := map[string]bool{}
		err := f.tumours(ctx, func(levels [3]items) error {
			for _, level := range levels {
				for key := range level {
					keys[key] = true
				}
			}
			if len(keys) > maxXMLItems {
				return fmt.Errorf("%s has more than %d different items; export fewer", f.Name, maxXMLItems)
			}
			return nil
		})
		if err != nil {
			return err
		}
		f.keys = slices.Sorted(maps.Keys(keys))
	}
	cells, number := slices.Clone(f.keys), int64(0)
	if err := yield(number, cells); err != nil {
		return err
	}
	return f.tumours(ctx, func(levels [3]items) error {
		for i, key := range f.keys {
			cells[i] = cmp.Or(levels[2][key], levels[1][key], levels[0][key])
		}
		number++
		return yield(number, cells)
	})
}

// items are the values of one element, by naaccrId.
type items map[string]string

// tumours gives the items of the file, the patient and the tumour. A patient with no tumour is given once.
func (f *File) tumours(ctx context.Context, yield func([3]items) error) error {
	r, err := f.source.reader(f.Progress)
	if err == nil {
		r, f.encoding, err = decode(r, f.options.Encoding)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", f.Name, err)
	}
	x := newXMLReader(r)
	for ctx.Err() == nil {
		err := x.nextPatient()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			line, _ := x.decoder.InputPos()
			return fmt.Errorf("%s line %d: %w", f.Name, line, err)
		}
		if len(x.tumours) == 0 {
			x.tumours = append(x.tumours, items{})
		}
		for i, tumour := range x.tumours {
			// Without a number, one of a patient's tumours would replace another.
			tumour[tumourNumber] = cmp.Or(tumour[tumourNumber], fmt.Sprint("#", i+1))
			if err := yield([3]items{x.file, x.patient, tumour}); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

type xmlReader struct {
	decoder       *xml.Decoder
	allowance     *io.LimitedReader
	open          []string // the names of the elements
	rooted        bool
	space         string // of the root
	file, patient items
	tumours       []items
	item          string
	text          []byte
}

func newXMLReader(r io.Reader) *xmlReader {
	x := &xmlReader{allowance: &io.LimitedReader{R: r}, file: items{}}
	x.decoder = xml.NewDecoder(bufio.NewReader(x.allowance))
	x.decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	return x
}

// nextPatient reads to the end of a Patient element, or returns io.EOF.
func (x *xmlReader) nextPatient() error {
	x.allowance.N, x.patient, x.tumours = maxPatientBytes, items{}, x.tumours[:0]
	for {
		token, err := x.decoder.Token()
		var syntax *xml.SyntaxError
		switch {
		case x.allowance.N <= 0:
			return fmt.Errorf("one patient takes more than %d MB; export the file again without long texts", maxPatientBytes>>20)
		case errors.As(err, &syntax): // its text may quote a patient's data
			return errors.New("the XML is damaged or cut short, or is not in the encoding that it declares; export it again")
		case errors.Is(err, io.EOF) && !x.rooted:
			return errNotNAACCR
		case err != nil:
			return err
		}
		switch t := token.(type) {
		case xml.Directive:
			return errors.New("the XML has a DOCTYPE, which NAACCR XML never has, and no entity is resolved; remove it")
		case xml.StartElement:
			if err := x.start(t); err != nil {
				return err
			}
		case xml.CharData:
			if x.holder() != nil {
				x.text = append(x.text, t...)
			}
		case xml.EndElement:
			if holder := x.holder(); holder != nil {
				holder[x.item] = delimited.Trim(string(x.text))
			}
			if x.open = x.open[:len(x.open)-1]; len(x.open) == 1 && t.Name.Local == "Patient" {
				return nil
			}
		}
	}
}

var errNotNAACCR = errors.New("this is XML, but not NAACCR XML, whose root is NaaccrData; export it as CSV")

func (x *xmlReader) start(element xml.StartElement) error {
	x.open = append(x.open, element.Name.Local)
	switch depth := len(x.open); {
	case depth == 1 && element.Name.Local != "NaaccrData":
		return errNotNAACCR
	case depth > maxXMLDepth:
		return fmt.Errorf("elements are nested more than %d deep; export the file without its extensions", maxXMLDepth)
	case depth == 3 && x.open[1] == "Patient" && x.open[2] == "Tumor":
		if x.tumours = append(x.tumours, items{}); len(x.tumours) > maxTumours {
			return fmt.Errorf("one patient has more than %d tumours; correct the export", maxTumours)
		}
	case element.Name.Local == "Patient" && depth > 2 && element.Name.Space == x.space,
		element.Name.Local == "Tumor" && element.Name.Space == x.space:
		return fmt.Errorf("a %s element stands in the wrong place; correct the export", element.Name.Local)
	case x.holder() != nil:
		i := slices.IndexFunc(element.Attr, func(a xml.Attr) bool { return a.Name.Local == "naaccrId" })
		if i < 0 {
			return errors.New("an Item has no naaccrId; correct the export")
		}
		x.item, x.text = element.Attr[i].Value, x.text[:0]
		if _, twice := x.holder()[x.item]; twice || len(x.holder()) > maxXMLItems {
			return fmt.Errorf("one element has the item %.40q twice, or more than %d items; correct the export", x.item, maxXMLItems)
		}
	case depth == 1:
		x.rooted, x.space = true, element.Name.Space
	}
	return nil
}

// holder returns the items to which the open element belongs, or nil unless it is an Item outside any extension.
func (x *xmlReader) holder() items {
	switch depth := len(x.open); {
	case depth < 2 || x.open[depth-1] != "Item":
	case depth == 2:
		return x.file
	case depth == 3 && x.open[1] == "Patient":
		return x.patient
	case depth == 4 && x.open[1] == "Patient" && x.open[2] == "Tumor":
		return x.tumours[len(x.tumours)-1]
	}
	return nil
}
