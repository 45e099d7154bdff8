// Package headercheck holds the tests that keep the public headers, the built libraries and
// libgc's interface in agreement.
package headercheck
