package brew

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/icholy/digest"

	"example.org/lmr-iwf/lmr/internal/expiring"
	"example.org/lmr-iwf/lmr/setting"
)

const (
	loginPath = "/brew/"
	realm     = "brew"
	// Nonces and tokens are each good for one use, on any connection: a station
	// opens a new one for every step.
	maxTickets     = 4096
	ticketLifetime = 2 * time.Minute
)

// login is HTTP Digest with MD5 (RFC 2617), which is all that stations speak. It
// buys a token, the secret path of the WebSocket.
type login struct {
	throttle setting.Throttle

	mu       sync.Mutex
	accounts []Station
	nonces   *expiring.Map[string, struct{}]
	tokens   *expiring.Map[string, Station]
}

func newLogin(accounts []Station) *login {
	return &login{
		accounts: accounts,
		nonces:   expiring.New[string, struct{}](maxTickets, ticketLifetime),
		tokens:   expiring.New[string, Station](maxTickets, ticketLifetime),
	}
}

func (a *adapter) serveHTTP(w http.ResponseWriter, r *http.Request) {
	token, below := strings.CutPrefix(r.URL.Path, loginPath)
	switch {
	case r.Method != http.MethodGet:
		w.Header().Set("Allow", http.MethodGet)
		w.WriteHeader(http.StatusMethodNotAllowed)
	case r.URL.Path == loginPath, r.URL.Path+"/" == loginPath:
		a.logIn(w, r)
	default:
		if account, found := a.login.redeem(token); below && found {
			a.accept(w, r, account)
		} else {
			w.WriteHeader(http.StatusNotFound)
		}
	}
}

func (a *adapter) logIn(w http.ResponseWriter, r *http.Request) {
	offered, err := digest.ParseCredentials(r.Header.Get("Authorization"))
	if err != nil || !a.login.spend(offered.Nonce) {
		a.login.challenge(w)
		return
	}
	source, _ := netip.ParseAddrPort(r.RemoteAddr) // always one, on TCP
	account, right := a.login.verify(offered, r.RequestURI)
	if !right {
		a.login.throttle.Failed(source.Addr())
		a.host.Discard(fmt.Errorf("a log-in from %s has a wrong user or password", source.Addr()))
	}
	if a.login.throttle.Hold(r.Context(), source.Addr()) != nil || !right {
		a.login.challenge(w)
		return
	}
	// Stations parse this answer by hand, and cannot read it in chunks.
	path := loginPath + a.login.grant(account)
	w.Header().Set("Content-Length", strconv.Itoa(len(path)))
	w.Header().Set("Cache-Control", "no-store")
	fmt.Fprint(w, path)
}

// challenge has no comma inside a value, because stations split on commas.
func (l *login) challenge(w http.ResponseWriter) {
	c := digest.Challenge{Realm: realm, Nonce: rand.Text(), Algorithm: "MD5", QOP: []string{"auth"}}
	l.mu.Lock()
	l.nonces.Put(c.Nonce, struct{}{}, time.Now())
	l.mu.Unlock()
	w.Header()["WWW-Authenticate"] = []string{c.String()} // in its usual spelling, not Go's
	w.WriteHeader(http.StatusUnauthorized)
}

func (l *login) spend(nonce string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	_, found := l.nonces.Get(nonce, time.Now())
	l.nonces.Delete(nonce)
	return found
}

// verify does the same work for an unknown user as for a known one.
func (l *login) verify(offered *digest.Credentials, uri string) (account Station, right bool) {
	l.mu.Lock()
	i := slices.IndexFunc(l.accounts, func(s Station) bool { return s.User == offered.Username })
	if i >= 0 {
		account = l.accounts[i]
	}
	l.mu.Unlock()
	want, err := digest.Digest(&digest.Challenge{Realm: realm, Nonce: offered.Nonce, QOP: []string{"auth"}}, digest.Options{
		Method: http.MethodGet, URI: uri, Count: offered.Nc, Cnonce: offered.Cnonce,
		Username: offered.Username, Password: string(account.Password),
	})
	return account, err == nil && setting.Secret(want.Response).Matches(offered.Response) && i >= 0
}

func (l *login) grant(account Station) (token string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	token = rand.Text()
	l.tokens.Put(token, account, time.Now())
	return token
}

func (l *login) redeem(token string) (Station, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	account, found := l.tokens.Get(token, time.Now())
	l.tokens.Delete(token)
	return account, found && slices.Contains(l.accounts, account)
}

func (l *login) replace(accounts []Station) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.accounts = accounts
}

func (l *login) holds(account Station) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Contains(l.accounts, account)
}
