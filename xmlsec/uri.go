package xmlsec

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// An encrypted URI (TS 33.180 9.3.4.3), all values in base64:
//
//	sip:<ciphertext ‖ tag>;iv=<IV>;key-id=<XPK-ID>;alg=128-aes-gcm@<host>
const (
	uriAlgorithm = "128-aes-gcm"
	standardHost = "mc1-encrypted.3gppnetwork.org"  // TS 23.003 26.2
	exampleHost  = "mc1-encryption.3gppnetwork.org" // from an example in TS 33.180, and in use
)

func encryptURI(uri string, key xmlKey, host string) (string, error) {
	sealed, err := key.seal([]byte(uri))
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("sip:%s;iv=%s;key-id=%s;alg=%s@%s", encodeBase64(sealed[ivSize:]),
		encodeBase64(sealed[:ivSize]), key.name(), uriAlgorithm, cmp.Or(host, standardHost)), nil
}

// encryptedUser returns the user part of a URI whose host marks it as encrypted.
func encryptedUser(uri, agreedHost string) (user string, encrypted bool) {
	scheme, rest, _ := strings.Cut(strings.TrimSpace(uri), ":")
	user, host, _ := strings.Cut(rest, "@")
	marks := func(known string) bool { return known != "" && strings.EqualFold(host, known) }
	return user, strings.EqualFold(scheme, "sip") && slices.ContainsFunc([]string{standardHost, exampleHost, agreedHost}, marks)
}

func decryptURI(user string, keys xmlKeys) (string, error) {
	user, err := url.PathUnescape(user)
	if err != nil {
		return "", errors.New("an encrypted URI has a bad percent escape")
	}
	if algorithm := uriParameter(user, "alg"); algorithm != "" && !strings.EqualFold(algorithm, uriAlgorithm) {
		return "", fmt.Errorf("an encrypted URI has the algorithm %.40q, not %s", algorithm, uriAlgorithm)
	}
	iv, err := decodeBase64(uriParameter(user, "iv"))
	if err != nil || len(iv) != ivSize {
		return "", fmt.Errorf("an encrypted URI has no IV of %d octets", ivSize)
	}
	encoded, _, _ := strings.Cut(user, ";")
	ciphertext, err := decodeBase64(encoded)
	if err != nil {
		return "", errors.New("an encrypted URI is not base64")
	}
	uri, err := keys.open(uriParameter(user, "key-id"), append(iv, ciphertext...))
	if err != nil {
		return "", err
	}
	if !utf8.Valid(uri) || strings.ContainsFunc(string(uri), unicode.IsControl) {
		return "", errors.New("an encrypted URI holds something other than text")
	}
	return string(uri), nil
}

func uriParameter(user, name string) string {
	for _, parameter := range strings.Split(user, ";")[1:] {
		if key, value, _ := strings.Cut(parameter, "="); strings.EqualFold(key, name) {
			return value
		}
	}
	return ""
}
