// Package media tests the built gateway's short data over MSRP from outside.
package media
