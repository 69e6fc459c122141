package msrp

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

const (
	paths     = "To-Path: msrp://b:1/x;tcp\r\nFrom-Path: msrp://a:2/y;tcp\r\n"
	bodyLimit = 2 * maxLineSize
)

func sample(f frame) frame {
	f.transaction, f.to, f.from = "t123", "msrp://b:1/x;tcp", "msrp://a:2/y;tcp"
	if f.byteRange == (byteRange{}) {
		f.byteRange = byteRange{1, unknown, unknown}
	}
	return f
}

func samples() map[string]frame {
	send, text := "MSRP t123 SEND\r\n"+paths+"Message-ID: m123\r\n", "Content-Type: a/b\r\n\r\n"
	with := func(body string) frame {
		return sample(frame{method: "SEND", messageID: "m123", contentType: "a/b", body: []byte(body), flag: '$'})
	}
	// None of these is the end-line.
	decoys := "\x00\x00\r\n-------t124$\r\n-------t123x\r\nx-------t123$\r\n\n-------t123$\r\n-------t123$$\r\n\r\n"
	// The CR is the last octet that the buffer holds.
	long := strings.Repeat("x", maxLineSize-1)
	return map[string]frame{
		send + "-------t123$\r\n":                                sample(frame{method: "SEND", messageID: "m123", flag: '$'}),
		send + text + decoys + "\r\n-------t123$\r\n":            with(decoys),
		send + text + long + "\r\n-------t123$\r\n":              with(long),
		send + text + "\r\n-------t123$\r\n":                     with(""),
		"MSRP t123 200\r\n" + paths + "-------t123$\r\n":         sample(frame{status: 200, flag: '$'}),
		"MSRP t123 413 Too big\r\n" + paths + "-------t123$\r\n": sample(frame{status: 413, flag: '$'}),
		"MSRP t123 REPORT\r\n" + paths + "Byte-Range: 1-5/5\r\nStatus: 000 408 Late\r\n-------t123$\r\n": sample(
			frame{method: "REPORT", status: 408, byteRange: byteRange{1, 5, 5}, flag: '$'}),
		send + "byte-range:3-*/9\r\nSuccess-Report: YES\r\nFailure-Report: partial\r\nContent-Disposition: render\r\n" + text + "ab\r\n-------t123+\r\n": sample(frame{
			method: "SEND", messageID: "m123", byteRange: byteRange{3, unknown, 9}, successReport: "yes", failureReport: "partial",
			contentType: "a/b", body: []byte("ab"), flag: '+',
		}),
		send + text + strings.Repeat("y", bodyLimit+1) + "\r\n-------t123#\r\n": sample(
			frame{method: "SEND", messageID: "m123", contentType: "a/b", oversize: true, flag: '#'}),
	}
}

func readAll(in io.Reader) (frames []frame, err error) {
	for r := newReader(in); ; {
		f, err := r.head()
		if err == nil {
			err = r.body(f, bodyLimit)
		}
		if err != nil {
			return frames, err
		}
		frames = append(frames, *f)
	}
}

func TestInputCutAtEveryOffset(t *testing.T) {
	for wire, want := range samples() {
		for cut := range len(wire) {
			got, err := readAll(io.MultiReader(strings.NewReader(wire[:cut]), strings.NewReader(wire[cut:]+wire)))
			if !errors.Is(err, io.EOF) || !reflect.DeepEqual(got, []frame{want, want}) {
				t.Fatalf("%.200q cut at %d: %+v, %v", wire, cut, got, err)
			}
			if got, _ := readAll(strings.NewReader(wire[:cut])); len(got) > 0 {
				t.Fatalf("%.200q gives a frame after only %d octets", wire, cut)
			}
		}
	}
}

func TestBrokenFraming(t *testing.T) {
	for _, wire := range []string{
		"GET / HTTP/1.1\r\n", "MSRP t123 send\r\n", "MSRP t123 20\r\n", "MSRP t123 SEND\n", "\r\n",
		"MSRP t123 SEND\r\nX: " + strings.Repeat("x", maxLineSize),
		"MSRP t123 SEND\r\n" + strings.Repeat("X: x\r\n", maxHeaders+1),
	} {
		if _, err := readAll(strings.NewReader(wire)); !errors.Is(err, errFraming) {
			t.Errorf("%.40q: %v", wire, err)
		}
	}
}

func FuzzReader(f *testing.F) {
	for wire := range samples() {
		f.Add([]byte(wire))
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		whole, _ := readAll(bytes.NewReader(wire))
		pieces, _ := readAll(iotest.OneByteReader(bytes.NewReader(wire)))
		if !reflect.DeepEqual(whole, pieces) {
			t.Fatalf("whole: %+v\nin pieces: %+v", whole, pieces)
		}
		chunks := assembler{limit: bodyLimit, partial: map[string]*assembly{}}
		for _, f := range whole {
			if path, err := ParsePath(f.to); err == nil && strings.ContainsAny(path.String(), "\r\n") {
				t.Fatalf("the path %q would break a response", path)
			}
			if f.fault != nil {
				continue
			}
			if m, _ := chunks.add(&f); m != nil && (len(m.data) > bodyLimit || int64(len(m.data)) != m.total) || len(chunks.partial) > maxPartial {
				t.Fatalf("a limit is broken by %+v", f)
			}
		}
	})
}

func TestChunksInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(4975, 1))
	for range 500 {
		message := make([]byte, 1+random.IntN(300))
		for i := range message {
			message[i] = byte(random.Uint32())
		}
		var chunks []*frame
		for at := 0; at < len(message); {
			end := min(len(message), at+1+random.IntN(40))
			chunks = append(chunks, &frame{
				messageID: "m", contentType: "a/b", byteRange: byteRange{int64(at + 1), unknown, unknown}, body: message[at:end], flag: '+',
			})
			at = end
		}
		chunks[len(chunks)-1].flag = '$'
		random.Shuffle(len(chunks), reflect.Swapper(chunks))
		a := assembler{limit: len(message), partial: map[string]*assembly{}}
		for i, chunk := range chunks {
			whole, status := a.add(chunk)
			if status != StatusOK || (whole != nil) != (i == len(chunks)-1) || whole != nil && !bytes.Equal(whole.data, message) {
				t.Fatalf("chunk %d of %d: %v, %+v", i+1, len(chunks), status, whole)
			}
		}
	}
}

func TestParsePath(t *testing.T) {
	const text = "MSRPS://u@Relay.example;TCP;x=y msrp://[2001:db8::1]:9/a/b+=;tcp"
	path, err := ParsePath(text)
	if want := []URI{{true, "Relay.example", 2855, ""}, {false, "2001:db8::1", 9, "a/b+="}}; err != nil || !slices.Equal(path.URIs, want) {
		t.Fatal(path.URIs, err)
	}
	for _, bad := range []string{"", "sip:a;tcp", "http://a/b;tcp", "msrp://a:1/b", "msrp://a:1/b;ws", "msrp://a:65536/b;tcp", "msrp:///b;tcp",
		"msrp://a:1/b;tcp;\x00", strings.Repeat("msrp://a:1/b;tcp ", maxPathURIs+1)} {
		if _, err := ParsePath(bad); err == nil {
			t.Errorf("%q is accepted", bad)
		}
	}
}
