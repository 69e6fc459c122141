// Package security tests the built gateway's TLS, tokens, XML protection,
// protected payloads and keys from outside.
package security
