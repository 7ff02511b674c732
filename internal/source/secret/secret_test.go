package secret

import (
	"errors"
	"io/fs"
	"testing"

	"monitord/internal/testutil/testenv"
)

func TestSpacesCountInAPasswordAndNotInAToken(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("SPACED", " b ")
	t.Setenv("BLANK", " ")
	t.Setenv("EMPTY", "")
	for _, c := range []struct {
		file, variable, password, token string
		passwordErr, tokenErr           error
	}{
		{},
		{file: testenv.WriteFile(t, dir, "spaced", " a \r\n"), password: " a ", token: "a"},
		{file: testenv.WriteFile(t, dir, "empty", "\n"), tokenErr: ErrEmpty},
		{file: dir + "/absent", passwordErr: fs.ErrNotExist, tokenErr: fs.ErrNotExist},
		{variable: "SPACED", password: " b ", token: "b"},
		{variable: "BLANK", password: " ", tokenErr: ErrEmpty},
		{variable: "EMPTY", passwordErr: ErrEmpty, tokenErr: ErrEmpty},
	} {
		if got, err := Password(c.file, c.variable); got != c.password || !errors.Is(err, c.passwordErr) {
			t.Errorf("%+v: the password is %q, %v", c, got, err)
		}
		if got, err := Token(c.file, c.variable); got != c.token || !errors.Is(err, c.tokenErr) {
			t.Errorf("%+v: the token is %q, %v", c, got, err)
		}
	}
}
