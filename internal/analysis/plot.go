package analysis

import "errors"

// Plot draws the Curves to a file.
func (r *Report) Plot(string) error { return errors.New("--plot is not built yet") }
