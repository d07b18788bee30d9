package iq

import (
	"bufio"
	"errors"
	"io"
	"strings"

	"github.com/crnode/crnode/internal/fault"
)

// Stream is a recording that is read once, from its start, such as a pipe.
type Stream struct {
	Header
	name   string
	input  io.Reader
	buffer [bufferSize]byte
	held   int // bytes of a sample that is not yet whole
	sample int64
}

// NewStream reads a WAV header if there is one. Otherwise format must be a datatype. name is for messages.
func NewStream(name string, r io.Reader, format string) (*Stream, error) {
	input := bufio.NewReaderSize(r, 64)
	s := &Stream{name: name, input: input}
	start, err := input.Peek(12)
	switch {
	case len(start) == 0 && errors.Is(err, io.EOF):
		err = errors.New("it is empty; check the command that feeds it")
	case len(start) == 0:
	case strings.EqualFold(format, "wav") || format == "" && isWAV(start):
		var data wavData
		if data, err = s.readWAV(input); data.size >= 0 {
			s.input = io.LimitReader(input, data.size)
		}
	case format == "":
		err = errors.New("raw samples do not tell their format; give --format cs8 (hackrf_transfer), cu8 (rtl_sdr), cs16 or cf32")
	default:
		s.Datatype, err = ParseDatatype(format)
	}
	if err != nil {
		return nil, fault.Inputf("%s: %w", name, err)
	}
	return s, nil
}

// Read waits for at least one sample, and gives those that have come. At the end, the error is io.EOF.
func (s *Stream) Read(dst []complex64) (int, error) {
	width := s.Datatype.Size()
	room := s.buffer[:min(len(dst), bufferSize/width)*width]
	n, err := io.ReadAtLeast(s.input, room[s.held:], width-s.held)
	s.held += n
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		s.warnOfCut(int64(s.held))
		s.held = 0
		return 0, io.EOF
	} else if err != nil {
		return 0, err
	}
	count := s.held / width
	good := s.Datatype.decode(dst[:count], room)
	s.sample, s.held = s.sample+int64(good), copy(room, room[count*width:s.held])
	if good < count {
		return good, notFinite(s.name, s.sample, s.Datatype)
	}
	return count, nil
}
