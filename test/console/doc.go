// Package console works the built gateway's console in headless Chromium. With
// IWF_SCREENSHOTS set to a folder, the tests save a picture of each page there.
package console
