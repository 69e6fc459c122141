// Package backup tests iwf backup, restore and compact on the built gateway, with bbolt.
package backup
