package yamlconf

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"example.org/lmr-iwf/lmr/setting"
)

type config struct {
	Name     string            `yaml:"name"`
	Dir      setting.Path      `yaml:"data_dir"`
	Window   time.Duration     `yaml:"reply_window"`
	Port     uint16            `yaml:"port"`
	Offset   int8              `yaml:"offset"`
	Rate     float64           `yaml:"rate"`
	On       bool              `yaml:"enabled"`
	Token    setting.Secret    `yaml:"token"`
	Allow    []netip.Prefix    `yaml:"allow"`
	Codes    map[uint16]string `yaml:"codes"`
	Backup   *peer             `yaml:"backup"`
	Peers    []peer            `yaml:"peers"`
	Networks []network         `yaml:"networks"`
}

type peer struct {
	Name    string             `yaml:"name"`
	NextHop []setting.Endpoint `yaml:"next_hop"`
	Limit   int                `yaml:"limit"`
	Token   setting.Secret     `yaml:"token"`
}

func (p *peer) SetDefaults() { p.Limit = 1000 }

type application struct {
	ID      string `yaml:"id"`
	Reports bool   `yaml:"reports"`
}

func (a *application) UnmarshalText(text []byte) error {
	a.ID = string(text)
	return nil
}

type network struct {
	Adapter      string        `yaml:"adapter"`
	Applications []application `yaml:"applications"`
	Serial       *serial
}

type serial struct {
	Device string `yaml:"device"`
	Line   `yaml:",inline"`
}

type Line struct {
	Baud int `yaml:"baud"`
}

func (n *network) extension() (*serial, error) {
	if n.Adapter != "serial" {
		return nil, setting.Errorf("adapter", "write serial")
	}
	n.Serial = &serial{Line: Line{Baud: 9600}}
	return n.Serial, nil
}

const sample = `# A comment.
name: Zürich
data_dir: state
port: 0100
enabled: yes
allow: 127.0.0.1/32
codes: {0x8001: 000102, 2: 1e3}
backup: {name: 1000-1999}
peers:
  - &state
    name: 30000001
    next_hop: [tcp://127.0.0.1:5070, "udp://[::1]:5060"]
    token: 000102030405060708090
  - <<: *state
    name: no
    limit: 5
networks:
  - device: /dev/ttyS0
    adapter: serial
    applications: [7, {id: 8, reports: on}]
`

func decode(raw string) (config, error) {
	c := config{Window: 10 * time.Minute}
	file, err := Parse("/etc/iwf/iwf.yaml", []byte(raw))
	if err != nil {
		return c, err
	}
	return c, file.Decode(&c, Extend((*network).extension))
}

func TestSampleReadsTheSameHoweverItIsSaved(t *testing.T) {
	hops := []setting.Endpoint{{Scheme: "tcp", Address: "127.0.0.1:5070"}, {Scheme: "udp", Address: "[::1]:5060"}}
	want := config{
		Name: "Zürich", Dir: "/etc/iwf/state", Window: 10 * time.Minute, Port: 100, On: true,
		Allow:  []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")},
		Codes:  map[uint16]string{0x8001: "000102", 2: "1e3"},
		Backup: &peer{Name: "1000-1999", Limit: 1000},
		Peers: []peer{
			{Name: "30000001", NextHop: hops, Limit: 1000, Token: "000102030405060708090"},
			{Name: "no", NextHop: hops, Limit: 5, Token: "000102030405060708090"},
		},
		Networks: []network{{
			Adapter:      "serial",
			Applications: []application{{ID: "7"}, {ID: "8", Reports: true}},
			Serial:       &serial{Device: "/dev/ttyS0", Line: Line{Baud: 9600}},
		}},
	}
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sample)
	legacy, _ := charmap.Windows1252.NewEncoder().String(sample)
	for name, raw := range map[string]string{
		"plain":            sample,
		"Notepad":          "\uFEFF" + strings.ReplaceAll(sample, "\n", "\r\n"),
		"UTF-16":           wide,
		"Windows-1252":     legacy,
		"markers":          "%YAML 1.2\n---\n" + sample + "...\n",
		"trailing marker":  sample + "---\n",
		"trailing blanks":  strings.ReplaceAll(sample, "\n", " \t\n"),
		"tabs after colon": strings.ReplaceAll(sample, "e: ", "e:\t"),
		"tabbed comments":  strings.ReplaceAll(sample, "\n", "\n\t# note\n\t\n"),
		"no last line end": strings.TrimSpace(sample),
		"empty keys":       sample + "reply_window:\nrate: ~\n",
	} {
		got, err := decode(raw)
		if diff := cmp.Diff(want, got, cmpopts.EquateComparable(netip.Prefix{})); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
			continue
		}
		if file, _ := Parse("iwf.yaml", []byte(raw)); file.AssumedCodePage() != (raw == legacy) {
			t.Errorf("%s: AssumedCodePage is %t", name, file.AssumedCodePage())
		}
	}
}

// mistakes maps a file to the start of its error, after the file's name. No
// error may show "hunter2".
var mistakes = map[string]string{
	"":                                          "1: the file is empty",
	"# nothing\n":                               "1: the file is empty",
	"token:hunter2":                             "1: the file must be made of `key: value` lines",
	"name: a\n---\n---\nport: 1":                "4: a second YAML document",
	"name: a\n--- {port: 1}":                    "2: a second YAML document",
	"name: a\n---\nname: b":                     "3: a second YAML document",
	"```yaml\nname: a\n```":                     "1: the line is a code fence",
	"backup:\n\tname: a":                        "2: the line is indented with a tab",
	"backup:\n\u00a0 name: a":                   "2: the line is indented with a special space (U+00A0)",
	"name:\u00a0a":                              "1: the colon is followed by a special space",
	"token: a\nrate: 1\ntoken: b":               "3: token is set twice, here and on line 1",
	"backup: {name: a, name: b}":                "1: name is set twice",
	"name: a\ntoken: \"hunter2":                 "2: not valid YAML (could not find end character of double-quoted text)",
	"token: @hunter2":                           "1: not valid YAML (a reserved character)",
	`token: "hunter2\q"`:                        "1: not valid YAML (found unknown escape character)",
	"token: hunter2: x":                         "1: not valid YAML",
	"backup: {token: ${hunter2}}":               "1: not valid YAML",
	"token: *hunter2":                           "1: * begins an alias",
	"token: !hunter2 x":                         "1: YAML tags",
	"token: #hunter2\nname: a":                  "1: token: has no value",
	"token: [hunter2]":                          "1: token: must be a single value",
	"token: ${hunter2":                          "1: token: begins like an environment variable",
	"token: ${IWF_TEST_UNSET}":                  "1: token: the environment variable IWF_TEST_UNSET is not set",
	"token: file:missing":                       "1: token: open /etc/iwf/missing",
	"peers:\n- token:hunter2":                   "2: peers[0]: must be made of",
	"backup: {token: a,hunter2}":                "1: backup.(a key): unknown key",
	"backup: hunter2":                           "1: backup: must be made of `key: value` pairs",
	"backup: &a {<<: *a}":                       "1: * begins an alias",
	"name: &a x\nbackup: {<<: *a}":              "1: << takes keys and values",
	"namw: a":                                   "1: namw: unknown key: did you mean name?",
	"Data-Dir: a":                               "1: Data-Dir: unknown key: did you mean data_dir?",
	"backup: {colour: red}":                     "1: backup.colour: unknown key: the keys here are limit, name, next_hop, token",
	"port: 65536":                               "1: port: must be a whole number from 0 to 65535",
	"port: -1":                                  "1: port: must be a whole number from 0 to 65535",
	"port: hunter2":                             "1: port: must be a whole number",
	"offset: 128":                               "1: offset: must be a whole number from -128 to 127",
	"offset: 1.5":                               "1: offset: must be a whole number",
	"rate: NaN":                                 "1: rate: must be a number",
	"enabled: maybe":                            "1: enabled: must be true or false",
	"reply_window: 600":                         "1: reply_window: needs a unit",
	"reply_window: 2d":                          "1: reply_window: must be a length of time",
	"reply_window: -1s":                         "1: reply_window: must not be negative",
	"codes: {x: a}":                             "1: codes.x: must be a whole number",
	"codes: {1: a, 01: b}":                      "1: codes.01: is another spelling",
	"codes: [a]":                                "1: codes: must be made of",
	"peers:\n  nane: a":                         "2: peers[0].nane: unknown key: did you mean name?",
	"peers:\n  -\n  - name: a":                  "2: peers[0]: is empty",
	"peers:\n- next_hop: [{a: b}]":              "2: peers[0].next_hop[0]: must be a single value",
	"peers:\n- {}\n- next_hop: x":               `3: peers[1].next_hop[0]: "x" is not an endpoint`,
	"networks:\n- baud: 1\n  adapter:":          "3: networks[0].adapter: write serial",
	"networks:\n- adapter: serial\n  devise: x": "3: networks[0].devise: unknown key: did you mean device?",
	"networks:\n- adapter: serial\n  application: x": "3: networks[0].application: unknown key: did you mean applications?",
}

func TestMistakesAreNamedWithoutSecrets(t *testing.T) {
	for raw, want := range mistakes {
		_, err := decode(raw)
		got := fmt.Sprint(err)
		if !strings.HasPrefix(got, "/etc/iwf/iwf.yaml:"+want) || strings.Contains(got, "hunter2") || strings.Contains(got, "\n") {
			t.Errorf("%q:\n got %s\nwant %s", raw, got, want)
		}
	}
}

func TestAllMistakesComeAtOnceInOrder(t *testing.T) {
	_, err := decode("prot: 1\nenabled: 2\nnetworks:\n- adaptor: serial\n  baud: 1\n")
	want := `/etc/iwf/iwf.yaml:1: prot: unknown key: did you mean port?
/etc/iwf/iwf.yaml:2: enabled: must be true or false
/etc/iwf/iwf.yaml:4: networks[0].adapter: write serial
/etc/iwf/iwf.yaml:4: networks[0].adaptor: unknown key: did you mean adapter?`
	if fmt.Sprint(err) != want {
		t.Errorf("got\n%v", err)
	}
}

func TestExpansionIsBounded(t *testing.T) {
	bomb := "a0: &a0 [x, x]\n"
	for i := range 40 {
		bomb += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
	}
	for raw, want := range map[string]string{
		bomb:                                 "aliases expand to more than",
		"a: " + strings.Repeat("[", 10000):   "nested more than",
		"a:\n" + strings.Repeat("- ", 10000): "nested more than",
	} {
		if _, err := decode(raw); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.20q: %v", raw, err)
		}
	}
}

func TestSecretsComeFromVariablesAndFiles(t *testing.T) {
	t.Setenv("IWF_TEST_TOKEN", "from-variable\r")
	dir := t.TempDir()
	for name, content := range map[string]string{
		"iwf.yaml":  "token: ${IWF_TEST_TOKEN}\nbackup: {token: file:token.txt}\npeers: [{token: file:empty}, {token: file:binary}, {token: file:noted}]",
		"token.txt": "\uFEFFfrom-file\r\n", "empty": "\n", "binary": "\xe9\xff\x80", "noted": "# the token\nx\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	file, err := Read(filepath.Join(dir, "iwf.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	var c config
	problems := fmt.Sprint(file.Decode(&c, Extend((*network).extension)))
	if c.Token != "from-variable" || c.Backup.Token != "from-file" {
		t.Errorf("got %q and %q", string(c.Token), string(c.Backup.Token))
	}
	for _, want := range []string{"empty is empty", "binary is not Unicode text", "noted has several lines"} {
		if !strings.Contains(problems, want) {
			t.Errorf("%q is missing from: %s", want, problems)
		}
	}
}

func TestAccentsAreComposedExceptInSecretsAndPaths(t *testing.T) {
	const apart = "Mu\u0308nchen"
	file, err := Parse("/iwf.yaml", fmt.Appendf(nil, "{name: %[1]s, token: %[1]s, data_dir: %[1]s}", apart))
	if err != nil {
		t.Fatal(err)
	}
	var c config
	if err := file.Decode(&c); err != nil || c.Name != "M\u00fcnchen" || c.Token != apart || c.Dir != "/"+apart {
		t.Errorf("got %+q, %+q and %+q: %v", c.Name, string(c.Token), c.Dir, err)
	}
}

func TestLocateFindsTheKeyOrItsNearestAncestor(t *testing.T) {
	file, err := Parse("iwf.yaml", []byte(sample))
	if err != nil {
		t.Fatal(err)
	}
	for key, line := range map[string]int{
		"port": 4, "allow[0]": 6, "peers": 9, "peers[0].next_hop[1]": 12, "peers[1].limit": 16, "peers[1].token": 13,
		"peers[1].missing.deeper": 14, "peers[10].name": 9, "networks[0].adapter": 19, "portion": 2,
	} {
		other := errors.New("something else")
		located := file.Locate(errors.Join(errors.Join(setting.Errorf(key, "is wrong")), other))
		want := fmt.Sprintf("iwf.yaml:%d: %s: is wrong\nsomething else", line, key)
		if located.Error() != want || file.Locate(located).Error() != want || !errors.Is(located, other) {
			t.Errorf("got %q, want %q", located, want)
		}
	}
	if err := file.Locate(nil); err != nil {
		t.Error(err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(sample)
	for raw := range mistakes {
		f.Add(raw)
	}
	f.Fuzz(func(t *testing.T, raw string) {
		file, err := Parse("iwf.yaml", []byte(raw))
		if err == nil {
			// No secrets: the fuzzer must not choose files to read.
			err = file.Decode(new(struct {
				Codes    map[uint16]string `yaml:"codes"`
				Networks []network         `yaml:"networks"`
			}))
		}
		if err != nil && !strings.HasPrefix(err.Error(), "iwf.yaml:") {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}

func TestColonsInAListInsideBraces(t *testing.T) {
	c, err := decode("peers: [{name: sip:a@b, next_hop: [tcp://127.0.0.1:5060, 127.0.0.1:80, localhost:81]}]")
	if err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprint(c.Peers[0].Name, c.Peers[0].NextHop), "sip:a@b[tcp://127.0.0.1:5060 tcp://127.0.0.1:80 tcp://localhost:81]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
