package frame

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

const readBufferBytes = 64 << 10

// Reader splits a stream into lines.
type Reader struct {
	in *bufio.Reader
}

// NewReader returns a Reader of in.
func NewReader(in io.Reader) *Reader {
	return &Reader{in: bufio.NewReaderSize(in, readBufferBytes)}
}

// Next returns the next line that is not blank, valid until the next call. The
// last line needs no line end. Of a line that is too long it keeps just enough
// for Parse to refuse it.
func (r *Reader) Next() ([]byte, error) {
	for {
		line, err := r.readLine()
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		if len(line) > MaxLineBytes || len(trim(line)) > 0 {
			return line, nil
		}
		if err != nil {
			return nil, err
		}
	}
}

func (r *Reader) readLine() ([]byte, error) {
	line, err := r.in.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		line = bytes.Clone(line)
	}
	for errors.Is(err, bufio.ErrBufferFull) {
		var more []byte
		more, err = r.in.ReadSlice('\n')
		line = append(line, more[:min(len(more), MaxLineBytes+1-len(line))]...)
	}
	return line, err
}

func trim(line []byte) []byte {
	return bytes.TrimSpace(bytes.TrimPrefix(line, []byte("\uFEFF")))
}
