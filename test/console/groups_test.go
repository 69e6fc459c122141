package console

import (
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"example.org/lmr-iwf/test/internal/rig"
)

func TestEditAGroup(t *testing.T) {
	b := start(t)
	before := b.Admin(http.MethodGet, "/v1/groups/ems", "")
	p := open(t, b.Gateway, rig.AdminToken)
	p.click("Groups")
	p.click("ems")
	p.click("Edit")
	p.fill("county", "100")
	p.click("Save")
	p.see("form .bad", "100 of network county belongs to group fire")

	p.fill("county", "150")
	p.fill("Text", "On scene")
	p.click("Save")
	p.see("main", "Group ems", "county 150", "7: On scene")
	want := strings.NewReplacer(`"county":101`, `"county":150`, "En route", "On scene").Replace(before)
	if after := b.Admin(http.MethodGet, "/v1/groups/ems", ""); after != want {
		t.Errorf("the group is\n%swant\n%s", after, want)
	}
	p.click("Changes")
	p.see("tbody tr:first-child", "ops", "Save group", "ems")
}

func TestAnEditDoesNotOverwriteAnotherUnseen(t *testing.T) {
	b := start(t)
	p := open(t, b.Gateway, rig.AdminToken)
	p.visit("groups/edit?name=fire", "Edit group fire")
	b.Put("/v1/groups/fire", strings.Replace(fire, "200", "222", 1))
	p.click("Save")
	p.see("form .bad", "Somebody else has changed this group")
	if group := b.Admin(http.MethodGet, "/v1/groups/fire", ""); !strings.Contains(group, `"metro":222`) {
		t.Errorf("the other change is lost: %s", group)
	}
}

func TestMakeAndDeleteAGroup(t *testing.T) {
	b := start(t)
	p := open(t, b.Gateway, rig.AdminToken)
	p.visit("groups/edit", "New group")
	p.fill("MCData group ID", "sip:rescue@iwf.example.org")
	p.fill("Name", "fire"+kb.Enter)
	p.see("form .bad", "There is a group fire already")
	p.fill("Members", "*@lmr.example.org")
	p.fill("metro", "300")
	p.fill("Name", "rescue"+kb.Enter)
	p.see("main", "Group rescue", "metro 300", "*@lmr.example.org", "In service")

	p.click("Edit")
	p.click("Delete group")
	p.see("dialog", "Delete group rescue?")
	p.click("Delete group")
	p.see("h1", "Groups")
	if reply := b.HTTP(rig.AdminToken, http.MethodGet, "/v1/groups/rescue", ""); reply.Status != http.StatusNotFound {
		t.Errorf("the group is still there: %s", reply.Body)
	}
}

func TestAffiliateARadio(t *testing.T) {
	b := start(t)
	p := open(t, b.Gateway, rig.AdminToken)
	p.visit("groups/view?name=fire", "Group fire")
	p.fill("Radio ID", "5555"+kb.Enter)
	p.see("form .bad", "5555 is not in the directory")
	p.fill("Radio ID", "1001")
	p.click("Affiliate")
	p.see("tbody tr", "Engine 7", "Affiliating")

	publish := b.State.NextOf("PUBLISH")
	if user := publish.Info().CallingUser; user != rig.CountyRadio(1001) {
		t.Fatalf("the peer was asked to affiliate %s", user)
	}
	b.State.Accepted(rig.Notify(b.State.NextOf("SUBSCRIBE"), 1, publish.Presence()))
	p.see("tbody tr", "Engine 7", "Affiliated")

	p.click("Deaffiliate")
	p.see("dialog", "Radio 1001 from fire")
	p.click("Deaffiliate")
	b.State.Expect("the end of the affiliation", func(m *rig.Message) bool { return m.Method == "PUBLISH" && m.Header("Expires") == "0" })
}
