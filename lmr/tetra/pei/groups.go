package pei

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.org/lmr-iwf/lmr"
)

// affiliate keeps the donor's own identity attached to the gateway's talkgroups.
// It does not follow the link, so that traffic waits while the radio is away.
func (a *adapter) affiliate(ctx context.Context) {
	donor := a.network.GatewayID
	var before []lmr.ID
	for _, attachment := range a.host.Attachments() {
		if attachment.Radio == donor {
			before = append(before, attachment.Talkgroup)
		}
	}
	for {
		talkgroups, changed := a.host.Talkgroups()
		for _, talkgroup := range before {
			if !slices.Contains(talkgroups, talkgroup) {
				a.service.Submit(lmr.Event{From: donor, Talkgroup: talkgroup, Body: lmr.Detach{}})
			}
		}
		for _, talkgroup := range talkgroups {
			a.service.Submit(lmr.Event{From: donor, Talkgroup: talkgroup, Body: lmr.Attach{}})
		}
		before = talkgroups
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}

// selectGroups has the radio listen to the talkgroups. It asks first, because
// selecting takes airtime, and leaves alone a radio that it was given none for.
func (s *session) selectGroups(talkgroups []lmr.ID) error {
	if !s.settings.AttachGroups || len(talkgroups) == 0 && len(s.selected) == 0 {
		return nil
	}
	talkgroups = slices.Sorted(slices.Values(talkgroups))
	dropped := !includes(talkgroups, s.selected)
	heard, err := s.askGroups()
	if err != nil || !dropped && includes(heard, talkgroups) {
		s.selected = talkgroups
		return err
	}
	err = s.setGroups(talkgroups)
	if _, refused := refusal(err); !refused {
		return err
	}
	s.warn("the radio refused the gateway's talkgroups and may not hear them all", "talkgroups", talkgroups, "error", err)
	if len(talkgroups) > 1 && !includes(heard, talkgroups[:1]) {
		err = s.setGroups(talkgroups[:1])
	}
	return fatal(err)
}

func includes(all, some []lmr.ID) bool {
	return !slices.ContainsFunc(some, func(id lmr.ID) bool { return !slices.Contains(all, id) })
}

func (s *session) askGroups() (groups []lmr.ID, err error) {
	answer, err := s.command("AT+CTGS?") // refused in direct mode
	for _, line := range answer {
		groups = append(groups, parseGroups(line)...)
	}
	return groups, fatal(err)
}

// setGroups writes groups as the radio writes its own identity, and failing
// that as bare SSIs.
func (s *session) setGroups(talkgroups []lmr.ID) (err error) {
	for _, network := range slices.Compact([]string{s.own.Load().network, ""}) {
		if err := s.sendUrgent(); err != nil {
			return err
		}
		if _, err = s.command(groupCommand(talkgroups, network)); err == nil {
			s.selected = talkgroups
		}
		if _, refused := refusal(err); !refused {
			break
		}
	}
	return err
}

// groupCommand selects the first group and scans the others (6.17.25).
func groupCommand(talkgroups []lmr.ID, network string) string {
	const detachAll, selected, scanned = "0", "1", "2"
	values, kind := []string(nil), selected
	for _, talkgroup := range talkgroups {
		group := strconv.Itoa(int(talkgroup))
		if network != "" {
			group = fmt.Sprintf("%s%0*d", network, ssiDigits, talkgroup)
		}
		values, kind = append(values, kind, group), scanned
	}
	if values == nil {
		values = []string{detachAll}
	}
	return "AT+CTGS=" + strings.Join(values, ",")
}
