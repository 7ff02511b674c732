package demo

import (
	"bytes"
	"context"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"monitord/internal/command/demo/synth"
	"monitord/registry"
)

var today = registry.NewDate(2026, 6, 1)

// ownTempDir gives the demo a place for its files, and checks that it leaves none there.
func ownTempDir(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	t.Cleanup(func() {
		if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
			t.Errorf("the demo left %v behind (%v)", left, err)
		}
	})
}

func TestCatchesBothChanges(t *testing.T) {
	ownTempDir(t)
	var out bytes.Buffer
	d, err := Start(t.Context(), Options{Listen: "127.0.0.1:0", Seed: 1, Today: today, Out: &out})
	if err != nil {
		t.Fatal(err)
	}
	end, err := d.Played()
	if err != nil {
		t.Fatal(err, d.Close())
	}
	page, err := http.Get(d.URL + "/")
	if err != nil || page.Body.Close() != nil || page.StatusCode != http.StatusOK {
		t.Errorf("the page answers %v, %v", page, err)
	}
	if err := d.Close(); err != nil {
		t.Error(err)
	}

	for _, h := range []synth.Hospital{d.Worse, d.Better} {
		for _, monitor := range []string{DeathMonitor, ProgressionMonitor} {
			if Caught(end, monitor, h) == nil {
				t.Errorf("monitor %s missed %s", monitor, h.Name)
			}
		}
	}
	want := []string{d.URL, d.Worse.ChangesOn.String(), d.Better.ChangesOn.String()}
	for _, signal := range end.Signals {
		want = append(want, signal.Date.String())
	}
	for _, text := range want {
		if !strings.Contains(out.String(), text) {
			t.Errorf("%s is not in the output:\n%s", text, &out)
		}
	}
}

func TestInterruptEndsItCleanly(t *testing.T) {
	ownTempDir(t)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	o := Options{Listen: "127.0.0.1:0", Play: time.Hour, Today: today, Out: onWrite(interrupt)}
	if err := Run(ctx, o, false); err != nil {
		t.Error(err)
	}
}

type onWrite func()

func (f onWrite) Write(p []byte) (int, error) {
	f()
	return len(p), nil
}

func TestAnAddressThatIsTaken(t *testing.T) {
	ownTempDir(t)
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = taken.Close() }()
	address := taken.Addr().String()
	if got := ifFree(address); got != "127.0.0.1:0" {
		t.Errorf("in place of a default that is taken, it chose %s", got)
	}
	if err := Run(t.Context(), Options{Listen: address}, true); err == nil || !strings.Contains(err.Error(), address) {
		t.Errorf("asked for an address that is taken, it says %v", err)
	}
}

func TestWatermarksTellTheTruth(t *testing.T) {
	var complete registry.Date
	lateDeaths := 0
	story := newStory(today)
	for _, delivery := range story.deliveries(1) {
		for _, e := range delivery {
			if err := e.Validate(today); err != nil || e.Date <= complete {
				t.Fatalf("a %s of %s comes after the watermark of %s (%v)", e.Type, e.Date, complete, err)
			}
			if complete != 0 && e.Type == registry.Death && e.Date <= complete+31 {
				lateDeaths++
			}
		}
		complete = delivery[len(delivery)-1].Date
	}
	if complete != story.Through || lateDeaths == 0 {
		t.Errorf("the story is complete through %s, and %d deaths came at the last moment", complete, lateDeaths)
	}
}
