// Package progress draws a progress bar where a person is watching.
// It may import the core, stats, source, ingest, monitor, render and the engine's snapshot and episode.
package progress

import (
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// patience is how long a job runs before it earns a bar.
const patience = 200 * time.Millisecond

// New returns a function that reports how much of a job is done. It draws a bar
// on a terminal and is silent otherwise. The bar is cleared when done reaches
// total. The function is safe for concurrent use.
func New(w io.Writer, label string) func(done, total int64) {
	if file, ok := w.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) {
		return func(_, _ int64) {}
	}
	return (&bar{w: w, label: label, showAfter: time.Now().Add(patience)}).set
}

type bar struct {
	w         io.Writer
	label     string
	showAfter time.Time

	mu    sync.Mutex
	drawn *progressbar.ProgressBar
}

// set ignores write errors: a bar that cannot be drawn must not stop the job.
func (b *bar) set(done, total int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if done >= total {
		if b.drawn != nil {
			_ = b.drawn.Finish()
			b.drawn = nil
		}
		return
	}
	if time.Now().Before(b.showAfter) {
		return
	}
	if b.drawn == nil {
		b.drawn = progressbar.NewOptions64(total, progressbar.OptionSetWriter(b.w), progressbar.OptionSetDescription(b.label),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	}
	if total != b.drawn.GetMax64() {
		b.drawn.ChangeMax64(total)
	}
	_ = b.drawn.Set64(done)
}
