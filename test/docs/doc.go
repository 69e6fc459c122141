// Package docs checks that the manual's links and the tests that it names exist.
package docs
