package main

import (
	"io"
	"strings"
	"testing"
)

func TestARepeatedFlagIsRefused(t *testing.T) {
	for args, flag := range map[string]string{
		"check -c a.yaml --config b.yaml":                                    "config",
		"replay --out a --out b cases.csv":                                   "out",
		"publish --through 2020-01-01 --through=2021-01-01 cases.csv":        "through",
		"analyze crude --standardise icss1 --standardize icss2 cases.csv":    "standardise",
		"analyze net-survival --period 2001..2002 --period 2003..2004 a.csv": "period",
	} {
		err := run(t.Context(), strings.Fields(args), &console{Out: io.Discard, Err: io.Discard})
		if err == nil || !strings.Contains(err.Error(), "--"+flag+" is given more than once") {
			t.Errorf("%s: got %v", args, err)
		}
	}
}
