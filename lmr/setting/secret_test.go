package setting

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"testing"
)

func TestSampleSecretsMayNotBeExposed(t *testing.T) {
	for secret, fit := range map[Secret]bool{
		"": false, " ": false, "change-me": false, "CHANGE_ME": false, "secret": false, "Password123!": false,
		"admin-token": false, "<your-token-here>": false, "example": false, "12345678": false,
		"9f2c41d07be3a58c": true, "secret-of-the-county-9f2c": true, "830172946650183927": true,
	} {
		if err := secret.CheckExposed("token"); (err == nil) != fit {
			t.Errorf("%q: %v", string(secret), err)
		}
	}
}

func TestSecretsMatchButDoNotPrint(t *testing.T) {
	secret := Secret("hunter2")
	if !secret.Matches("hunter2") || secret.Matches("hunter") || secret.Matches("") {
		t.Error("Matches is wrong")
	}
	var out strings.Builder
	fmt.Fprintf(&out, "%s %v %#v %q", secret, secret, secret, secret)
	slog.New(slog.NewTextHandler(&out, nil)).Info("", "token", secret)
	if err := json.NewEncoder(&out).Encode(secret); err != nil || strings.Contains(out.String(), "hunter2") {
		t.Error(out.String(), err)
	}
}
