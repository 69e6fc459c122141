package iwf

import (
	"cmp"
	"crypto/rand"
	"errors"
	"strconv"
	"strings"

	"example.org/lmr-iwf/affiliation"
	"example.org/lmr-iwf/iwf/internal/ledger"
	"example.org/lmr-iwf/iwf/internal/sip"
	"example.org/lmr-iwf/iwf/internal/store"
	"example.org/lmr-iwf/iwf/mcdata"
)

const (
	// maxWatchers is how many subscriptions one user can have in one group. A peer
	// that restarts leaves its old ones behind, so the oldest makes room.
	maxWatchers = 8
	// maxIdentifierBytes limits client IDs, p-ids, Call-IDs and tags that are stored.
	maxIdentifierBytes = 256
)

// admitAffiliation checks what PUBLISH and SUBSCRIBE have in common before the
// steps of 8.3.3.3 and 8.3.3.4.
func (g *Gateway) admitAffiliation(r *request) error {
	if err := r.checkEvent(); err != nil {
		return err
	}
	switch {
	case r.role != ledger.Controlling:
		return errForbidden.Because("affiliation is for the controlling function, %s", g.config.SIP.ControllingPSI)
	case !r.asserts(mcdata.ICSI):
		return errForbidden.Because("P-Asserted-Service must be %s", mcdata.ICSI)
	case r.info.RequestURI == "":
		return mcdata.ErrMissingBodies.Because("mcdata-info must name the group")
	}
	return g.trust(r)
}

// admit is steps 3 to 5 of both clauses.
func (t *txn) admit(r *request, groupURI, user string) (expires uint32, err error) {
	g := t.groups.homedHere(groupURI)
	expires, err = affiliation.Admit(r.Headers.Get("Expires"), g != nil, g != nil && t.isMember(g, user))
	switch {
	case errors.Is(err, affiliation.ErrIntervalTooBrief):
		r.response.Headers = sip.Headers{{Name: "Min-Expires", Value: seconds(affiliation.Forever)}}
		return 0, &mcdata.Error{Status: 423, Detail: err.Error()}
	case errors.Is(err, affiliation.ErrNotMember):
		return 0, mcdata.ErrNotMember
	case err != nil:
		return 0, errForbidden.Because("%v", err)
	case expires != 0:
		return expires, t.roomForAffiliation()
	}
	return 0, nil
}

func seconds(n uint32) string { return strconv.FormatUint(uint64(n), 10) }

// interpretPublish decodes a change of affiliation (8.3.3.3).
func (g *Gateway) interpretPublish(r *request) (procedure, error) {
	p := affiliation.Publication{Group: r.info.RequestURI, User: r.sender, IfMatch: r.Headers.Get("SIP-If-Match")}
	if len(r.parts) == 0 && p.IfMatch != "" { // a refresh or a removal by entity tag alone
		g.read(func(s *state) {
			if a := s.rosters.byToken[p.IfMatch]; a != nil && a.Peer == r.peer.Name {
				p.Group, p.User = a.Group, a.User
			}
		})
		if p.Group == "" {
			return procedure{}, untrustedError{errStaleETag}
		}
	} else if err := g.admitAffiliation(r); err != nil {
		return procedure{}, err
	}
	presence, err := r.presence()
	if err != nil {
		return procedure{}, err
	}
	if presence == nil {
		presence = &mcdata.Presence{}
	} else {
		p.Presence = presenceOf(presence)
	}
	return procedure{ordinary, func(t *txn) error { return t.published(r, p, presence.PID) }}, nil
}

func presenceOf(document *mcdata.Presence) *affiliation.Presence {
	presence := &affiliation.Presence{Entity: document.Entity}
	for _, tuple := range document.Tuples {
		clients := make([]string, len(tuple.Clients))
		for i, client := range tuple.Clients {
			clients[i] = intern(client.ID)
		}
		presence.Tuples = append(presence.Tuples, affiliation.Tuple{User: tuple.ID, Clients: clients})
	}
	return presence
}

func (t *txn) published(r *request, p affiliation.Publication, pid string) (err error) {
	if p.Expires, err = t.admit(r, p.Group, p.User); err != nil {
		return err
	}
	if p.Presence == nil && p.IfMatch == "" && p.Expires != 0 {
		return mcdata.ErrMissingBodies.Because("there is no presence document")
	}
	member, etag := t.rosters.member(p.Group, p.User), rand.Text()
	effective, err := member.Publish(p, etag, t.now)
	switch {
	case errors.Is(err, affiliation.ErrStaleETag):
		return errStaleETag
	case err != nil:
		return errForbidden.Because("%v", err)
	case effective:
		t.setMember(affiliate{Group: p.Group, User: p.User, Peer: r.peer.Name}, member, pid) // steps 12 and 13
	default:
		etag = cmp.Or(member.ETag, etag)
	}
	r.response = sip.Response{Status: 200, Headers: sip.Headers{{Name: "Expires", Value: seconds(p.Expires)}, {Name: "SIP-ETag", Value: etag}}} // step 6
	return nil
}

// affiliateImplicitly is 8.3.3.7. It is also how a radio joins a group homed here.
func (t *txn) affiliateImplicitly(who affiliate, client string) {
	if member := t.rosters.member(who.Group, who.User); member.Implicit(client, t.now) {
		t.setMember(who, member, "")
	}
}

// setMember stores a user's entry, or removes it if it has no clients, and
// notifies the subscribers.
func (t *txn) setMember(a affiliate, member *affiliation.Member, pid string) {
	a.Home, a.Group, a.User, a.Member = homeIWF, intern(a.Group), intern(a.User), member
	if a.affiliated() {
		t.rosters.set(&a)
		t.write(store.Put(store.Affiliations, a.key(), &a))
	} else {
		t.rosters.remove(a.Home, a.Group, a.User)
		t.write(store.Delete(store.Affiliations, a.key()))
	}
	for _, s := range t.rosters.watchers(a.Group, a.User) {
		t.sendNotify(s, member, pid, "")
	}
}

// sendNotify is 8.3.3.5. A reason ends the subscription.
func (t *txn) sendNotify(s *subscription, member *affiliation.Member, pid, reason string) {
	presence := mcdata.Presence{Entity: s.Group, PID: pid}
	if len(member.Clients) > 0 {
		tuple := mcdata.Tuple{ID: s.User}
		for _, client := range member.Clients {
			tuple.Clients = append(tuple.Clients, mcdata.Client{ID: client, Expires: member.Expires})
		}
		presence.Tuples = []mcdata.Tuple{tuple}
	}
	s.Dialog.LocalSeq++
	signal := &ledger.SignalContent{
		Method: "NOTIFY", Dialog: s.Dialog, Event: s.Event, Presence: presence.Marshal(),
		State: "active;expires=" + seconds(affiliation.Forever),
	}
	if reason == "" {
		t.write(store.Put(store.Subscriptions, []byte(s.key()), s))
	} else {
		signal.State = "terminated;reason=" + reason
		t.forgetSubscription(s.key())
	}
	t.signal(s.User, s.Group, ledger.Participating, s.Peer, signal)
}

func (t *txn) forgetSubscription(key string) {
	if t.rosters.subscriptions[key] != nil {
		t.rosters.unwatch(key)
		t.write(store.Delete(store.Subscriptions, []byte(key)))
	}
}

// endSubscriptions tells the subscribers of a user who can no longer be affiliated.
func (t *txn) endSubscriptions(group, user, reason string) {
	for _, s := range t.rosters.watchers(group, user) {
		t.sendNotify(s, &affiliation.Member{}, "", reason)
	}
}

// interpretSubscribe decodes a subscription to affiliation status (8.3.3.4).
func (g *Gateway) interpretSubscribe(r *request) (procedure, error) {
	key := subscriptionKey(r.peer.Name, r.CallID, r.From.Tag)
	if r.To.Tag != "" {
		known := false
		g.read(func(s *state) { known = s.rosters.subscriptions[key] != nil })
		if !known {
			return procedure{}, untrustedError{errNoDialog}
		}
		return procedure{ordinary, func(t *txn) error { return t.resubscribed(r, key) }}, r.checkEvent()
	}
	if err := cmp.Or(g.admitAffiliation(r), r.checkFilter(), r.checkDialog()); err != nil {
		return procedure{}, err
	}
	return procedure{ordinary, func(t *txn) error { return t.subscribed(r, key) }}, nil
}

// checkFilter is condition 5 of 8.3.3.4.
func (r *request) checkFilter() error {
	body, ok := r.parts.Find(mcdata.TypeFilter)
	if !ok {
		return errForbidden.Because("a filter must name the calling user")
	}
	user, err := mcdata.ParseFilter(body)
	if err = cmp.Or(err, canonicalise(&user)); err != nil {
		return err
	}
	if user != r.sender {
		return errForbidden.Because("the filter names %s, not the calling user", user)
	}
	return nil
}

func (r *request) checkDialog() error {
	const maxRouteBytes = 4096
	switch {
	case sip.AddressURI(r.Headers.Get("Contact")) == "":
		return errMalformed.Because("a SUBSCRIBE needs a Contact")
	case max(len(r.CallID), len(r.From.Tag), len(r.From.URI), len(r.To.URI), len(r.Headers.Get("Event"))) > maxIdentifierBytes,
		len(r.Headers.Get("Contact"))+len(strings.Join(r.Headers.Values("Record-Route"), ",")) > maxRouteBytes:
		return errMalformed.Because("the identifiers or the route set of the dialog are too long")
	}
	return nil
}

func (t *txn) subscribed(r *request, key string) error {
	expires, err := t.admit(r, r.info.RequestURI, r.sender)
	if err != nil {
		return err
	}
	s := t.rosters.subscriptions[key] // the request may be a repeat whose answer was lost
	if s == nil || s.Group != r.info.RequestURI || s.User != r.sender {
		s = &subscription{
			Peer: r.peer.Name, Group: intern(r.info.RequestURI), User: intern(r.sender), Event: intern(r.Headers.Get("Event")),
			Dialog: ledger.Dialog{
				CallID: strings.Clone(r.CallID), LocalTag: rand.Text()[:12], RemoteTag: strings.Clone(r.From.Tag),
				LocalURI: intern(r.To.URI), RemoteURI: intern(r.From.URI), Routes: internAll(r.Headers.List("Record-Route")),
			},
		}
		if others := t.rosters.watchers(s.Group, s.User); len(others) >= maxWatchers && expires != 0 {
			t.sendNotify(others[0], t.rosters.member(s.Group, s.User), "", "deactivated")
		}
		t.rosters.watch(s)
	}
	t.acceptSubscription(r, s, expires) // step 6
	return nil
}

func (t *txn) resubscribed(r *request, key string) error {
	s := t.rosters.subscriptions[key]
	switch {
	case s == nil || s.Dialog.LocalTag != r.To.Tag:
		return errNoDialog
	case r.CSeq < s.Dialog.RemoteSeq:
		return errOutOfOrder
	}
	expires, err := t.admit(r, s.Group, s.User)
	if err == nil {
		t.acceptSubscription(r, s, expires)
	}
	return err
}

// acceptSubscription answers and notifies. Expires 0 fetches or unsubscribes (RFC 6665 4.2.1.4).
func (t *txn) acceptSubscription(r *request, s *subscription, expires uint32) {
	s.Dialog.RemoteSeq = r.CSeq
	s.Dialog.Target = cmp.Or(intern(sip.AddressURI(r.Headers.Get("Contact"))), s.Dialog.Target)
	reason := ""
	if expires == 0 {
		reason = "timeout"
	}
	t.sendNotify(s, t.rosters.member(s.Group, s.User), "", reason)
	r.response = sip.Response{Status: 200, ToTag: s.Dialog.LocalTag, Contact: new(""), Headers: sip.Headers{{Name: "Expires", Value: seconds(expires)}}}
}
