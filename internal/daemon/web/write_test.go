package web

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"monitord/internal/config"
	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/testsnapshot"
	"monitord/registry"
)

func TestABadLineDoesNotStopTheNext(t *testing.T) {
	h := newHarness(t, config.Web{})
	body := "\uFEFF" + deathLine + "\r\n\n{oops\n" +
		`{"type":"death","patient_id":"p2","date":"2999-01-01"}` + "\n" +
		strings.Repeat("[", 1<<20) + "\n" + deathLine
	// This is the content type that curl --data-binary sends.
	answer := h.do(request("POST /api/v1/events", body, "Content-Type", "application/x-www-form-urlencoded"), 200)
	got := decode[receipt](t, answer.Body.String())
	var lines []int64
	for _, rejection := range got.Rejections {
		lines = append(lines, rejection.Line)
	}
	if got.Accepted != 2 || got.Rejected != 3 || !slices.Equal(lines, []int64{3, 4, 5}) {
		t.Fatalf("got %+v, want 2 accepted, and lines 3, 4 and 5 rejected", got)
	}
	wantIn(t, got.Rejections[1].Reason, "future")
	if b := h.backend; len(b.events) != 2 || b.events[1].Origin.Offset != 6 || b.rejected[1].PatientID != "p2" {
		t.Errorf("the backend got %+v and %d rejections", b.events, len(b.rejected))
	}
}

func TestNoAcknowledgementUnlessDurable(t *testing.T) {
	h := newHarness(t, config.Web{})
	h.backend.fault = errors.New("the disk is full")
	wantIn(t, h.text("POST /api/v1/events", deathLine, 503), "the disk is full")
}

// endless is a body of spaces that never ends, and counts what is read of it.
type endless struct{ read int }

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, bytes.Repeat([]byte(" "), min(len(p), 1<<20)))
	e.read += n
	return n, nil
}

func TestARefusedBodyChangesNothing(t *testing.T) {
	h := newHarness(t, config.Web{})
	post := func(length int64, rest io.Reader, status int) {
		t.Helper()
		r := request("POST /api/v1/events", "")
		r.Body, r.ContentLength = io.NopCloser(io.MultiReader(strings.NewReader(deathLine+"\n"), rest)), length
		h.do(r, status)
	}
	var declared, chunked endless
	post(maxEventsBytes+1, &declared, http.StatusRequestEntityTooLarge)
	post(-1, &chunked, http.StatusRequestEntityTooLarge)
	if declared.read > 0 || chunked.read > maxEventsBytes {
		t.Errorf("read %d bytes of a body declared too large, and %d of an endless one", declared.read, chunked.read)
	}
	post(-1, strings.NewReader(strings.Repeat("x\n", maxEventsLines)), http.StatusRequestEntityTooLarge)
	post(-1, iotest.ErrReader(io.ErrUnexpectedEOF), http.StatusBadRequest)
	h.do(request("POST /api/v1/events", deathLine, "Content-Encoding", "gzip"), http.StatusUnsupportedMediaType)
	if n := len(h.backend.events) + len(h.backend.rejected); n > 0 {
		t.Errorf("%d events reached the backend", n)
	}
}

func FuzzEveryLineIsAccountedFor(f *testing.F) {
	f.Add([]byte(deathLine + "\n\n{\r\n" + deathLine))
	f.Fuzz(func(t *testing.T, body []byte) {
		lines := 0
		for line := range strings.SplitSeq(strings.TrimPrefix(string(body), "\uFEFF"), "\n") {
			if strings.TrimSpace(line) != "" {
				lines++
			}
		}
		if events, rejected := decodeLines(body, registry.NewDate(2020, 1, 1)); len(events)+len(rejected) != lines {
			t.Errorf("%d lines gave %d events and %d rejections", lines, len(events), len(rejected))
		}
	})
}

func TestReview(t *testing.T) {
	h := newHarness(t, config.Web{})
	const review = "POST /api/v1/signals/a/review"
	for _, refused := range []string{
		``, `{}`, `{"by":" "}`, `{"by":"Ann","restrat":true}`, `{"by":"Ann","restart":"yes"}`, `{"by":"Ann"}{"by":"Bo"}`,
		`{"by":"Ann","note":"` + strings.Repeat("x", maxNoteLength+1) + `"}`,
	} {
		h.text(review, refused, 400)
	}
	h.text("POST /api/v1/signals/x/review", `{"by":"Ann"}`, 404)
	for _, field := range []string{"by", "who", "reviewer"} {
		wantIn(t, h.text(review, `{"`+field+`":"Ann","note":"coding","restart":true}`, 200), `"id":"a"`)
	}
	want := snapshot.ReviewRequest{By: "Ann", Note: "coding", Restart: true}
	if !slices.Equal(h.backend.reviews, slices.Repeat([]snapshot.ReviewRequest{want}, 3)) {
		t.Errorf("the backend got %+v", h.backend.reviews)
	}
	h.backend.fault = fmt.Errorf("%w: it is retracted", snapshot.ErrInvalid)
	wantIn(t, h.text(review, `{"by":"Ann"}`, 400), "it is retracted")
}

func TestReviewForm(t *testing.T) {
	h := newHarness(t, config.Web{})
	answer := h.do(request("POST /signals/a/review", "by=Ann&note=a+%26+b&date=2020-04-09"), http.StatusSeeOther)
	h.do(request("POST /signals/a/review", "by=Bo&date=2020-04-01&restart_after=2020-04-09"), http.StatusSeeOther)
	want := []snapshot.ReviewRequest{{By: "Ann", Note: "a & b", Date: testsnapshot.Through}, {By: "Bo", Restart: true, Date: testsnapshot.Through}}
	if to := answer.Header().Get("Location"); to != "../a" || !slices.Equal(h.backend.reviews, want) {
		t.Errorf("went to %q, and the backend got %+v", to, h.backend.reviews)
	}
}

func TestRefit(t *testing.T) {
	h := newHarness(t, config.Web{})
	h.text("POST /api/v1/monitors/colorectal/refit", "", 200)
	h.text("POST /api/v1/monitors/lung/refit", "", 404)
	h.backend.fault = fmt.Errorf("%w: the model is pinned", snapshot.ErrInvalid)
	wantIn(t, h.text("POST /api/v1/monitors/colorectal/refit", "", 400), "pinned")
}
