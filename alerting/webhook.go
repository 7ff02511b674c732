package alerting

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"
)

// webhookMessage has the form of Alertmanager's own webhook (version 4), so that the same
// receivers work, and adds the text that chat services show.
type webhookMessage struct {
	Version           string            `json:"version"`
	ID                string            `json:"id"`
	GroupKey          string            `json:"groupKey"`
	Status            string            `json:"status"`
	Receiver          string            `json:"receiver"`
	GroupLabels       map[string]string `json:"groupLabels"`
	CommonLabels      map[string]string `json:"commonLabels"`
	CommonAnnotations map[string]string `json:"commonAnnotations"`
	Alerts            []webhookAlert    `json:"alerts"`
	Text              string            `json:"text"`
}

type webhookAlert struct {
	Status      string `json:"status"`
	Fingerprint string `json:"fingerprint"`
	wireAlert
}

func (t *tracked) webhookMessage() webhookMessage {
	key, status := t.fingerprint(), t.status()
	return webhookMessage{
		Version: "4", Receiver: "monitord", GroupKey: key, Status: status,
		ID:          digest(key, status, t.Cause, t.StartsAt.UTC().String()),
		GroupLabels: t.Labels, CommonLabels: t.Labels, CommonAnnotations: t.Annotations,
		Alerts: []webhookAlert{{status, key, t.wire()}},
		Text:   t.text(),
	}
}

// chatMarkup keeps a name such as "<!channel>" from being taken for a chat's own markup.
var chatMarkup = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

func (t *tracked) text() string {
	detail := t.Annotations["description"]
	if !t.firing() {
		detail = t.Annotations["resolution"]
	}
	headline := "[" + strings.ToUpper(t.status()) + "] " + t.Annotations["summary"]
	lines := []string{chatMarkup.Replace(headline), chatMarkup.Replace(detail), t.URL}
	return strings.Join(slices.DeleteFunc(lines, func(line string) bool { return line == "" }), "\n")
}

// sendToWebhook posts what is queued, in order. A notice whose content is refused
// stays queued and holds back the later notices of its own alert, but no others.
func (n *Notifier) sendToWebhook(ctx context.Context, t *target) error {
	n.mu.Lock()
	queue := slices.Clone(n.outbox.Queues[t.identity()])
	n.mu.Unlock()

	var lastRefusal error
	heldBack := map[string]bool{}
	for _, next := range queue {
		message := next.Alert.webhookMessage()
		if heldBack[message.GroupKey] {
			continue
		}
		body, err := json.Marshal(message)
		if err != nil {
			return err
		}
		switch err := n.post(ctx, t, body); {
		case err == nil:
			n.change(func(o *outbox) bool { o.acknowledge(t.identity(), next.Number); return true })
		case refusedContent(err):
			heldBack[message.GroupKey], lastRefusal = true, err
		default:
			return err
		}
	}
	return lastRefusal
}

func refusedContent(err error) bool {
	r, ok := errors.AsType[*refusal](err)
	return ok && slices.Contains([]int{
		http.StatusBadRequest, http.StatusConflict, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity,
	}, r.status)
}
