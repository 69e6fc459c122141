package iwf

import (
	"slices"

	"example.org/lmr-iwf/affiliation"
	"example.org/lmr-iwf/iwf/mcdata"
	"example.org/lmr-iwf/lmr"
)

// radioAttach takes a radio's word that it is on, or listens to a talkgroup.
func (t *txn) radioAttach(e event, body lmr.Attach) error {
	n := e.network
	if _, err := n.uri(e.From); err != nil {
		return err
	}
	t.link(n.key()).lane.Wake(radioDestination(e.From))
	automatic, own := n.automaticGroups(e.From), t.rosters.ofRadio(n.Name, e.From)
	if e.Talkgroup == 0 || !slices.ContainsFunc(own, listing.affiliated) { // 8.3.2.15
		for _, name := range automatic {
			t.affiliateIfAllowed(n, e.From, t.groups.byName[name])
		}
	}
	if e.Talkgroup == 0 {
		return nil
	}
	g, err := t.talkgroup(e)
	for _, a := range own {
		if other := t.groups.byURI[a.Group]; body.Exclusive && other != nil && other != g && !slices.Contains(automatic, other.Name) {
			t.deaffiliate(a)
		}
	}
	if err != nil {
		return err
	}
	return t.affiliateRadio(n, e.From, g)
}

// automaticGroups returns the names of the groups that a radio joins when it comes on.
func (n *network) automaticGroups(radio lmr.ID) []string {
	if n.reserves(radio) {
		return nil
	}
	for _, r := range n.Radios {
		if radio >= r.IDs.first && radio <= r.IDs.last {
			return slices.Concat(n.AutoAffiliate, r.AutoAffiliate)
		}
	}
	return n.AutoAffiliate
}

// radioDetach takes a radio's word that it has left a talkgroup, or is off.
func (t *txn) radioDetach(e event) error {
	if _, err := e.network.uri(e.From); err != nil {
		return err
	}
	g := t.groups.byTalkgroup[e.network.Name][e.Talkgroup]
	for _, a := range t.rosters.ofRadio(e.network.Name, e.From) {
		if e.Talkgroup == 0 || g != nil && a.Group == g.URI {
			t.deaffiliate(a)
		}
	}
	return nil
}

// affiliateRadio affiliates a radio in whichever role its group calls for.
func (t *txn) affiliateRadio(n *network, radio lmr.ID, g *group) error {
	user, err := n.uri(radio)
	if err != nil {
		return err
	}
	a := t.rosters.find(g.Home, g.URI, user)
	if a == nil || !a.affiliated() {
		if err := t.mayAffiliate(n, radio); err != nil {
			return err
		}
	}
	if g.Home != homeIWF {
		t.serve(t.servedEntry(g, user, n, radio), (*affiliation.Entry).Affiliate)
		return nil
	}
	if !t.isMember(g, user) {
		return mcdata.ErrNotMember
	}
	t.affiliateImplicitly(affiliate{seat: &seat{Home: homeIWF, Group: g.URI, Network: n.Name}, User: user, Radio: radio}, clientID(user))
	return nil
}

// affiliateIfAllowed is affiliateRadio where nobody waits for the answer.
func (t *txn) affiliateIfAllowed(n *network, radio lmr.ID, g *group) {
	err := error(errUnknown.Because("auto_affiliate names a group that does not exist"))
	if g != nil {
		err = t.affiliateRadio(n, radio, g)
	}
	if err != nil {
		t.gateway.refused(n.Name, "affiliation of radio "+radioDestination(radio), err)
	}
}

// mayAffiliate applies the limits. A donor radio listens for a whole fleet.
func (t *txn) mayAffiliate(n *network, radio lmr.ID) error {
	own := slices.DeleteFunc(t.rosters.ofRadio(n.Name, radio), func(a listing) bool { return !a.affiliated() })
	if limit := t.config.Limits.AffiliationsPerRadio; len(own) >= limit && radio != n.gatewayID {
		return mcdata.ErrTooManyAffiliations.Because("a radio can be in %d groups", limit)
	}
	return t.roomForAffiliation()
}

func (t *txn) roomForAffiliation() error {
	if max(t.rosters.count(), len(t.rosters.subscriptions)) >= maxAffiliations {
		return errBusy.Because("the gateway holds its limit of %d affiliations", maxAffiliations)
	}
	return nil
}

// deaffiliate ends an affiliation in either role.
func (t *txn) deaffiliate(l listing) {
	switch a := t.rosters.unpack(t.rosters.find(l.Home, l.Group, l.User)); {
	case a == nil || a.Radio != l.Radio: // it has changed since it was listed
	case a.Served != nil:
		t.serve(a, (*affiliation.Entry).Deaffiliate)
	default:
		t.setMember(*a, &affiliation.Member{}, "")
	}
}

// followDirectory moves the affiliations of a radio whose MCData ID has changed,
// and ends those of a radio that is no more.
func (t *txn) followDirectory(listings []listing) {
	for _, a := range listings {
		n, user := t.network(a.Network), ""
		if n != nil {
			user, _ = n.uri(a.Radio)
		}
		if user == a.User || !a.affiliated() {
			continue
		}
		t.deaffiliate(a)
		if g := t.groups.byURI[a.Group]; user != "" && g != nil {
			t.affiliateIfAllowed(n, a.Radio, g)
		}
	}
}
