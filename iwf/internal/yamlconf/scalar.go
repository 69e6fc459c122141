package yamlconf

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"os"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"example.org/lmr-iwf/lmr/setting"
)

var variableReference = regexp.MustCompile(`^\$\{([A-Za-z_][A-Za-z0-9_]*)\}$`)

// setScalar reads text as v's type. Its own errors do not repeat the text, which
// may be a secret under the wrong key.
func (f *File) setScalar(v reflect.Value, text string) (err error) {
	switch target := v.Addr().Interface().(type) {
	case *setting.Secret:
		*target, err = f.resolveSecret(text)
	case *setting.Path:
		*target = setting.Path(f.resolve(text))
	case *time.Duration:
		*target, err = parseDuration(text)
	case encoding.TextUnmarshaler:
		err = target.UnmarshalText([]byte(text))
	default:
		err = setBasic(v, text)
	}
	return err
}

func setBasic(v reflect.Value, text string) error {
	switch {
	case v.Kind() == reflect.String:
		v.SetString(norm.NFC.String(text)) // a radio has no combining accents
		return nil
	case v.Kind() == reflect.Bool:
		return setBool(v, text)
	case v.CanInt(), v.CanUint():
		return setInteger(v, text)
	case v.CanFloat():
		number, err := strconv.ParseFloat(text, v.Type().Bits())
		if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
			return errors.New("must be a number, like 2 or 0.5")
		}
		v.SetFloat(number)
		return nil
	default:
		return fmt.Errorf("cannot be decoded into %s", v.Type())
	}
}

func setBool(v reflect.Value, text string) error {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		v.SetBool(true)
	case "false", "no", "off":
		v.SetBool(false)
	default:
		return errors.New("must be true or false")
	}
	return nil
}

// setInteger reads decimal, or hexadecimal after 0x. A leading zero does not
// mean octal: radio IDs are often padded.
func setInteger(v reflect.Value, text string) error {
	digits, base, bits := strings.ReplaceAll(text, "_", ""), 10, v.Type().Bits()
	if hex, ok := strings.CutPrefix(strings.ToLower(digits), "0x"); ok {
		digits, base = hex, 16
	}
	if v.CanUint() {
		number, err := strconv.ParseUint(strings.TrimPrefix(digits, "+"), base, bits)
		if err != nil {
			return fmt.Errorf("must be a whole number from 0 to %d, in digits alone", uint64(math.MaxUint64)>>(64-bits))
		}
		v.SetUint(number)
		return nil
	}
	number, err := strconv.ParseInt(digits, base, bits)
	if errors.Is(err, strconv.ErrRange) {
		limit := int64(math.MaxInt64) >> (64 - bits)
		return fmt.Errorf("must be a whole number from %d to %d", -limit-1, limit)
	}
	if err != nil {
		return errors.New("must be a whole number, in digits alone")
	}
	v.SetInt(number)
	return nil
}

func parseDuration(text string) (time.Duration, error) {
	duration, err := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
	switch {
	case err == nil && duration >= 0:
		return duration, nil
	case err == nil:
		return 0, errors.New("must not be negative")
	case strings.Trim(text, "0123456789.") == "":
		return 0, errors.New("needs a unit: write it like 30s, 10m or 24h")
	default:
		return 0, errors.New("must be a length of time in ms, s, m or h: write it like 30s, 10m or 24h")
	}
}

func (f *File) resolveSecret(text string) (setting.Secret, error) {
	if path, ok := strings.CutPrefix(text, "file:"); ok {
		return secretFromFile(f.resolve(strings.TrimSpace(path)))
	}
	if !strings.HasPrefix(text, "${") {
		return setting.Secret(text), nil
	}
	match := variableReference.FindStringSubmatch(text)
	if match == nil {
		return "", errors.New("begins like an environment variable: write ${NAME} and nothing else")
	}
	value := strings.TrimSpace(os.Getenv(match[1]))
	if value == "" {
		return "", fmt.Errorf("the environment variable %s is not set, or is empty: set it where the gateway starts", match[1])
	}
	return setting.Secret(value), nil
}

func secretFromFile(path string) (setting.Secret, error) {
	raw, err := readLimited(path)
	if err != nil {
		return "", err
	}
	text, err := setting.DecodeText(raw)
	if err != nil || setting.AssumesCodePage(raw) {
		return "", fmt.Errorf("%s is not Unicode text: save the secret as UTF-8, and a binary key in hex", path)
	}
	if text = strings.TrimSpace(text); text == "" {
		return "", fmt.Errorf("%s is empty: write the secret into it", path)
	}
	if strings.Contains(text, "\n") {
		return "", fmt.Errorf("%s has several lines: leave only the secret in it", path)
	}
	return setting.Secret(text), nil
}
