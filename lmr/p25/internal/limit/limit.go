// Package limit checks the range of a setting.
package limit

import (
	"cmp"

	"example.org/lmr-iwf/lmr/setting"
)

// Check returns a *setting.Error for key unless value lies from least to most.
func Check[T cmp.Ordered](key string, value, least, most T) error {
	if value < least || value > most {
		return setting.Errorf(key, "%v is out of range: write a value from %v to %v", value, least, most)
	}
	return nil
}
