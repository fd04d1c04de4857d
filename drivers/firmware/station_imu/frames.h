// Frames in both directions: A5 5A, kind, length (2), header check, payload, CRC (2). Numbers are little-endian.
#pragma once
#include <Arduino.h>

enum : uint8_t { FRAME_INFO = 0x01, FRAME_COUNTS = 0x02, FRAME_START = 0x81, FRAME_STOP = 0x82, FRAME_LED = 0x83 };

const uint8_t HEADER_BYTES = 6;

// CRC-16/CCITT-FALSE, a byte at a time.
inline uint16_t crc16(uint16_t crc, const uint8_t *data, uint8_t length) {
  while (length--) {
    uint8_t top = crc >> 8 ^ *data++;
    top ^= top >> 4;
    crc = crc << 8 ^ (uint16_t)top << 12 ^ (uint16_t)top << 5 ^ top;
  }
  return crc;
}

inline void sendFrame(uint8_t kind, const void *payload, uint8_t length) {
  const uint8_t header[HEADER_BYTES] = {0xA5, 0x5A, kind, length, 0, (uint8_t)~(kind ^ length)};
  uint16_t crc = crc16(crc16(0xFFFF, header + 2, HEADER_BYTES - 2), (const uint8_t *)payload, length);
  Serial.write(header, HEADER_BYTES);
  Serial.write((const uint8_t *)payload, length);
  Serial.write((const uint8_t *)&crc, sizeof crc);
}

// Keeps the latest bytes, and looks for a sound frame that ends with the newest. So no garbage can put it out of step.
class CommandReader {
 public:
  bool take(uint8_t byte) {
    memmove(latest, latest + 1, sizeof latest - 1);
    latest[sizeof latest - 1] = byte;
    uint16_t crc = latest[sizeof latest - 2] | byte << 8;
    for (uint8_t size = 0; size <= LONGEST_PAYLOAD; size++) {
      frame = latest + LONGEST_PAYLOAD - size;
      if (frame[0] != 0xA5 || frame[1] != 0x5A || frame[3] != size || frame[4] != 0) continue;
      if (crc16(0xFFFF, frame + 2, HEADER_BYTES - 2 + size) == crc) return true;
    }
    return false;
  }
  uint8_t kind() const { return frame[2]; }
  uint8_t length() const { return frame[3]; }
  const uint8_t *payload() const { return frame + HEADER_BYTES; }

 private:
  static const uint8_t LONGEST_PAYLOAD = 8;
  uint8_t latest[HEADER_BYTES + LONGEST_PAYLOAD + 2] = {};
  const uint8_t *frame = latest;
};
