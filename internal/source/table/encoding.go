package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

// CheckEncoding returns an error unless name is "" or an encoding that can be read.
func CheckEncoding(name string) error {
	_, err := namedEncoding(name)
	return err
}

// namedEncoding returns nil for UTF-8, and for no name.
func namedEncoding(name string) (encoding.Encoding, error) {
	name = strings.ToLower(name)
	if name == "" || name == "utf-8" || name == "utf8" || name == "utf-8-sig" || name == "utf-8-bom" {
		return nil, nil
	}
	for _, spelling := range []string{name, strings.Replace(name, "cp", "windows-", 1), strings.ReplaceAll(name, "-", "")} {
		if found, err := ianaindex.IANA.Encoding(spelling); err == nil && found != nil {
			return found, nil
		}
	}
	return nil, fmt.Errorf("unknown encoding %q; use a name such as utf-8, windows-1250, iso-8859-2, cp850 or macintosh", name)
}

// markedEncoding returns the wide encoding that the first bytes show, by a
// byte-order mark or by the zeros that it puts beside each Latin letter.
func markedEncoding(head []byte) (encoding.Encoding, string) {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32"
	case bytes.HasPrefix(head, []byte("\xfe\xff")), zeros[0] > len(head)/4 && zeros[1] < len(head)/16:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16"
	case bytes.HasPrefix(head, []byte("\xff\xfe")), zeros[1] > len(head)/4 && zeros[0] < len(head)/16:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16"
	}
	return nil, ""
}

// decode converts r from the encoding that it is marked with, else from the
// declared one. Anything else passes as it is, for repair to look at.
func decode(r io.Reader, declared string) (text io.Reader, name string, err error) {
	buffered := bufio.NewReader(r)
	head, _ := buffered.Peek(512) // a read error comes again with the first Read
	found, name := markedEncoding(head)
	if found == nil && !bytes.HasPrefix(head, []byte(byteOrderMark)) {
		if found, err = namedEncoding(declared); err != nil {
			return nil, "", err
		}
		name = declared
	}
	if found == nil {
		return buffered, "UTF-8", nil
	}
	return found.NewDecoder().Reader(buffered), name, nil
}

// legacy is what bytes that are not UTF-8 have shown of a file's code page.
type legacy int

const (
	noLegacy legacy = iota
	// western text may well be Windows-1252.
	western
	// foreign text is not: it has whole words of such bytes, bytes that Windows-1252 lacks, or its signs for letters.
	foreign
)

// repair reads each byte that is not UTF-8 as Windows-1252.
func repair(text string) (string, legacy) {
	if utf8.ValidString(text) {
		return text, noLegacy
	}
	var out strings.Builder
	out.Grow(len(text) + len(text)/8)
	found, run := western, 0
	for i, r := range text {
		if r != utf8.RuneError || strings.HasPrefix(text[i:], "\ufffd") {
			run = 0
		} else if r, run = charmap.Windows1252.DecodeByte(text[i]), run+1; r == utf8.RuneError || run == 4 || isSignInWord(r, text, i) {
			found = foreign
		}
		out.WriteRune(r)
	}
	return out.String(), found
}

// isSignInWord finds the letters of central Europe that Windows-1252 shows as signs, as in Bia³ystok and £om¿a.
// Signs have no upper case, so the spellings of one name would become several units.
func isSignInWord(r rune, text string, i int) bool {
	isLetter := func(i int) bool { return 0 <= i && i < len(text) && 'a' <= text[i]|0x20 && text[i]|0x20 <= 'z' }
	return isLetter(i+1) && (strings.ContainsRune("£¯¦¼", r) || isLetter(i-1) && strings.ContainsRune("³¹¥¿¾¡¶¬©", r))
}

// IsWestern reports whether Windows-1252 can spell a text.
func IsWestern(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool {
		_, found := charmap.Windows1252.EncodeRune(r)
		return !found
	})
}

// hasEasternLetter looks for a letter of Latin Extended-A, such as č, that Windows-1252 lacks.
func hasEasternLetter(text string) bool {
	if strings.IndexByte(text, 0xc4) < 0 && strings.IndexByte(text, 0xc5) < 0 { // they all begin so in UTF-8
		return false
	}
	return strings.ContainsFunc(text, func(r rune) bool { return 0x100 <= r && r < 0x180 && !IsWestern(string(r)) })
}

// unixLines turns every kind of line end into "\n".
func unixLines(text string) string {
	if strings.IndexByte(text, '\r') < 0 {
		return text
	}
	text = strings.ReplaceAll(text, "\r\n", "\n")
	// The second round is for "\r\r\n", which Python's csv module writes on Windows.
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

// Text returns the content of a small text file as UTF-8, with "\n" line ends and no byte-order mark.
func Text(data []byte) (string, error) {
	r, _, err := decode(bytes.NewReader(data), "")
	if err != nil {
		return "", err
	}
	if data, err = io.ReadAll(r); err != nil {
		return "", err
	}
	text, found := repair(unixLines(strings.TrimLeft(string(data), byteOrderMark)))
	if found == foreign {
		return "", errors.New("the text is in an unknown code page; save it as UTF-8")
	}
	return strings.TrimRight(text, "\x1a"), nil
}
