package iq

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/crnode/crnode/radio"
)

// wavData says where a WAV file's samples are. size is -1 if the writer never filled it in, as when it was killed or
// wrote to a pipe.
type wavData struct{ offset, size int64 }

func (f *File) openWAV(size int64) error {
	data, err := f.readWAV(f.data)
	if err != nil {
		return err
	}
	switch left := size - data.offset; {
	case data.size < 0:
		data.size = left
	case data.size > left:
		f.Warnings = append(f.Warnings, fmt.Sprintf("the file is cut off: it holds %d of the %d bytes of samples in its WAV header", left, data.size))
		data.size = left
	case left-data.size >= 1<<32: // the writer's 32-bit count wrapped
		data.size += (left - data.size) &^ (1<<32 - 1)
	}
	return f.addLast(data.offset, data.size)
}

// readWAV reads a RIFF or RF64 header up to the first sample.
func (h *Header) readWAV(r io.Reader) (wavData, error) {
	le := binary.LittleEndian
	var buffer [40]byte
	if _, err := io.ReadFull(r, buffer[:12]); err != nil || !isWAV(buffer[:12]) {
		return wavData{}, errors.New("not a WAV file: it does not start with a RIFF header; if it holds raw samples, name it for their format")
	}
	data := wavData{offset: 12, size: -1}
	for {
		if _, err := io.ReadFull(r, buffer[:8]); err != nil {
			return data, errors.New("broken WAV header: it has no data chunk")
		}
		id, size := string(buffer[:4]), int64(le.Uint32(buffer[4:]))
		data.offset += 8
		if id == "data" {
			if h.Datatype.bits == 0 {
				return data, errors.New("broken WAV header: no fmt chunk comes before the samples")
			}
			if size != 0 && size != 1<<32-1 {
				data.size = size
			}
			return data, nil
		}
		size += size & 1
		data.offset += size
		body := buffer[:min(size, int64(len(buffer)))]
		_, err := io.ReadFull(r, body)
		if err == nil {
			_, err = io.CopyN(io.Discard, r, size-int64(len(body)))
		}
		switch {
		case err != nil:
			return data, fmt.Errorf("broken WAV header: its %q chunk is cut off", id)
		case id == "fmt ":
			if err := h.readWAVFormat(body); err != nil {
				return data, err
			}
		case id == "ds64" && len(body) >= 16 && int64(le.Uint64(body[8:])) > 0:
			data.size = int64(le.Uint64(body[8:]))
		}
	}
}

func isWAV(start []byte) bool {
	return len(start) >= 12 && (string(start[:4]) == "RIFF" || string(start[:4]) == "RF64") && string(start[8:12]) == "WAVE"
}

func (h *Header) readWAVFormat(body []byte) error {
	const pcm, float, extensible = 1, 3, 0xfffe
	if len(body) < 16 {
		return errors.New("broken WAV header: its fmt chunk is too short")
	}
	le := binary.LittleEndian
	coding, channels, bits := le.Uint16(body), le.Uint16(body[2:]), int(le.Uint16(body[14:]))
	if coding == extensible && len(body) >= 26 {
		coding = le.Uint16(body[24:])
	}
	switch {
	case channels == 1:
		return errors.New("a mono WAV file is real-valued; sensing needs I and Q as two channels, so record baseband, not audio")
	case channels != 2:
		return fmt.Errorf("the WAV file has %d channels; sensing needs two, I and Q", channels)
	case coding == pcm && bits == 8:
		h.Datatype = Datatype{kind: 'u', bits: 8}
	case coding == pcm && (bits == 16 || bits == 24 || bits == 32):
		h.Datatype = Datatype{kind: 'i', bits: bits}
	case coding == float && (bits == 32 || bits == 64):
		h.Datatype = Datatype{kind: 'f', bits: bits}
	default:
		return fmt.Errorf("WAV coding %#x with %d bits is not supported; save the recording as PCM or floats", coding, bits)
	}
	h.Rate = radio.Hertz(le.Uint32(body[4:]))
	return nil
}
