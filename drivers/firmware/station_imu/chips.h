// The sensor chips. The board's clock paces them all, so each is set to measure faster than it is sampled.
#pragma once
#include <Arduino.h>

struct Chip {
  uint8_t id, channels;
  uint8_t readings;  // summed into one sample, which filters against aliasing where the chip does not
  float mps2PerCount, radpsPerCount, rangeMps2;
  bool (*isPresent)();
  void (*configure)(uint16_t rateHz);
  bool (*isAwake)();
  bool (*read)(int16_t *values);
};

extern const Chip NO_CHIP;

void beginChips();

// The chip with this id if it is there, or for 0 the first that answers. An analog chip cannot answer: ask for it.
const Chip *findChip(uint8_t id);
