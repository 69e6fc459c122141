//go:build appliance

package appliance

import (
	"crypto/rand"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const (
	p25Radio   = 1001
	tetraRadio = 2001
	firstText  = "Engine 12 on scene"
	lastText   = "Acknowledged just before the power failed"
)

// TestAppliance follows one disk through three boots.
func TestAppliance(t *testing.T) {
	image := os.Getenv("IWF_IMAGE")
	if image == "" {
		t.Fatal("run test/appliance/check IMAGE")
	}
	disk := filepath.Join(t.TempDir(), "disk.img")
	run(t, "cp", "--sparse=always", image, disk)
	must(t, os.Truncate(disk, 4<<30))

	var s secrets
	_ = t.Run("the first boot carries a message", func(t *testing.T) {
		m := boot(t, disk, bios)
		s = m.firstLogin()
		m.configure(s)
		m.carryUntilPowerFails(s)
	}) && t.Run("its state survives the power cut", func(t *testing.T) {
		m := boot(t, disk, uefi)
		m.see(s, "/v1/messages?state=queued", lastText)
		m.hear(m.connect(s, tetraPort).Radio(tetraRadio), lastText)
		m.login(s)
		m.checkService(s)
		m.shell("poweroff")
		must(t, m.qemu.Wait())
	}) && t.Run("and a new system partition", func(t *testing.T) {
		system := strings.TrimSuffix(image, ".img") + ".system.img"
		run(t, "dd", "if="+system, "of="+disk, "bs=1M", "seek=16", "conv=notrunc")
		m := boot(t, disk, bios)
		m.see(s, "/v1/groups", "sip:fire@example.org")
		m.see(s, "/v1/messages?state=delivered", firstText)
		m.see(s, "/v1/messages?state=delivered", lastText)
		m.login(s)
	})
}

func (m *machine) firstLogin() (s secrets) {
	s.token = m.expect(`Token: +([0-9a-f]{48})`)
	s.fingerprint = m.expect(`Certificate: +([0-9a-f]{64})`)
	shown := m.expect(`Password: +([0-9a-f]{16})`)
	s.password = rand.Text()
	m.answer("login: ", "root")
	m.answer("Password: ", shown)
	m.answer("Current password: ", shown)
	m.answer("New password: ", s.password)
	m.answer("Retype new password: ", s.password)

	m.see(s, "/v1/groups", "items")
	if status, _ := m.request(secrets{fingerprint: s.fingerprint}, http.MethodGet, "/v1/groups", ""); status != http.StatusUnauthorized {
		m.t.Errorf("without the token: status %d", status)
	}
	m.shell("findmnt --options ro /")
	m.shell("test $(df --output=size -BG /var/lib/iwf | tr -dc 0-9) -ge 2") // it has grown
	return s
}

func (m *machine) login(s secrets) {
	m.answer("login: ", "root")
	m.answer("Password: ", s.password)
	m.shell(`test "$(systemctl is-system-running --wait)" = running || ! systemctl --failed --no-pager`)
	if strings.Contains(m.output("console"), s.token) {
		m.t.Error("the console still shows the token")
	}
}

func (m *machine) configure(s secrets) {
	networks, err := os.ReadFile("testdata/networks.yaml")
	must(m.t, err)
	for line := range strings.Lines(string(networks)) {
		m.shell("echo '" + strings.TrimSuffix(line, "\n") + "' >>/etc/iwf/iwf.yaml")
	}
	m.shell("iwf check && systemctl restart iwf")
	group := `{"uri": "sip:fire@example.org", "home": "iwf"}`
	if status, answer := m.request(s, http.MethodPut, "/v1/groups/fire", group); status/100 != 2 {
		m.t.Fatalf("the group: %d %s", status, answer)
	}
	await(m.t, "a command on the USB serial port", func() bool { return strings.Contains(m.output("donor"), "AT") })
}

func (m *machine) carryUntilPowerFails(s secrets) {
	sender, tetra := m.connect(s, p25Port).Radio(p25Radio), m.connect(s, tetraPort)
	m.send(sender, tetraRadio, firstText)
	m.hear(tetra.Radio(tetraRadio), firstText)
	m.see(s, "/v1/messages?state=delivered", firstText)

	must(m.t, tetra.Close())
	m.send(sender, tetraRadio, lastText)
	m.cutPower()
}

// checkService tries what the unit promises: a checked reload, and the watchdog.
func (m *machine) checkService(s secrets) {
	m.shell("echo 'nonsense: 1' >>/etc/iwf/iwf.yaml && ! systemctl reload iwf && systemctl is-active iwf")
	m.shell("sed -i /nonsense/d /etc/iwf/iwf.yaml && systemctl reload iwf")
	m.shell("systemctl kill --signal STOP iwf")
	m.see(s, "/readyz", "ok")
	m.shell("journalctl -u iwf --no-pager --grep 'Watchdog timeout' && journalctl -u iwf --no-pager --grep msg=reloaded")
}

func run(t *testing.T, program string, args ...string) {
	t.Helper()
	if out, err := exec.Command(program, args...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
}
