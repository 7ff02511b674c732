package table

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// foreignFormat names a kind of file that is not read, with the way to export it, or returns nil.
func foreignFormat(head []byte, path string) error {
	starts := func(marks ...string) bool {
		return slices.ContainsFunc(marks, func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) })
	}
	export := func(format, program, line string) error {
		return fmt.Errorf("is %s, which is not read; export it as CSV, in %s with: %s", format, program, line)
	}
	extension := strings.ToLower(filepath.Ext(path))
	packed := starts("BZh91AY", "\xfd7zXZ\x00", "\x28\xb5\x2f\xfd")
	// Before release 13, a Stata file begins with its version, its byte order and a 1.
	oldStata := len(head) > 3 && 102 <= head[0] && head[0] <= 115 && (head[1] == 1 || head[1] == 2) && head[2] == 1
	switch {
	case starts("<stata_dta>") || oldStata:
		return export("a Stata file", "Stata", fmt.Sprintf(`use "%s", and then: export delimited using "export.csv"`, path))
	case starts(strings.Repeat("\x00", 12) + "\xc2\xea\x81\x60"):
		return export("a SAS data set", "SAS", fmt.Sprintf(`proc export data="%s" outfile="export.csv" dbms=csv; run;`, path))
	case starts("HEADER RECORD*******LIB"):
		return export("a SAS transport file", "R", fmt.Sprintf(`write.csv(foreign::read.xport(%q), "export.csv", row.names = FALSE)`, path))
	case starts("$FL2", "$FL3") || bytes.Contains(head, []byte("SPSS PORT FILE")):
		return export("an SPSS file", "SPSS", `SAVE TRANSLATE /OUTFILE='export.csv' /TYPE=CSV /FIELDNAMES /CELLS=LABELS.`)
	case starts("RDX2\n", "RDX3\n", "RDA2\n", "RDA3\n") || packed && (extension == ".rda" || extension == ".rdata"):
		return export("an R workspace", "R", fmt.Sprintf(`write.csv(get(load(%q)), "export.csv", row.names = FALSE)`, path))
	case starts("X\n\x00\x00\x00", "A\n2\n", "A\n3\n", "B\n\x02\x00", "B\n\x03\x00") || packed && extension == ".rds":
		return export("an R object", "R", fmt.Sprintf(`write.csv(readRDS(%q), "export.csv", row.names = FALSE)`, path))
	case starts("ARROW1"):
		return export("an Arrow (Feather) file", "R", fmt.Sprintf(`write.csv(arrow::read_feather(%q), "export.csv", row.names = FALSE)`, path))
	case starts("\xd0\xcf\x11\xe0"):
		return errors.New("is an old .xls workbook, or one with a password; save it as .xlsx or CSV, without a password")
	case packed:
		return errors.New("is compressed, and of compressed files only gzip is read; unpack it")
	}
	return nil
}
