// Station's sensor firmware for the Arduino Uno and Nano. Record it with the driver `adxl`.
//
// Wiring, one chip per board:
//   ADXL345, MPU-6050   SDA to A4, SCL to A5, GND, and the supply that the breakout asks for. ADXL345: CS to its supply.
//   ADXL335             X, Y, Z to A0, A1, A2; supply from 3.3 V (never 5 V), and 3.3 V to AREF too.
//   ADXL202             Xout to D2, Yout to D3; supply from 5 V; 125 kOhm as R_SET.
//   LED for video sync  the one on the board, or a brighter one from D13 through 330 Ohm to GND.
//
// The wire format is in docs/firmware.md.

#include "chips.h"
#include "frames.h"

const uint8_t WIRE_VERSION = 1;
const uint32_t BAUD = 115200;
const uint16_t INFO_EVERY_MS = 500;
const uint8_t FAILURES_TO_GIVE_UP = 25;

struct __attribute__((packed)) Info {
  uint8_t version, chip, channels, streaming;
  float rateHz, mps2PerCount, radpsPerCount, rangeMps2;
};

struct __attribute__((packed)) Record {
  uint32_t counter, micros;
  int16_t values[6];
};

const Chip *chip = &NO_CHIP;
CommandReader commands;
bool streaming = false;
uint16_t rateHz = 100;
uint32_t infoSentMs, ledOnMs;
uint16_t ledForMs;

// A sample is the sum of chip->readings evenly spaced readings.
Record record;
uint32_t readingEveryUs, readingDueUs;
uint8_t readingsDone, failures;
bool sampleIsSound;

void sendInfo() {
  Info info = {WIRE_VERSION,  chip->id,           chip->channels,      streaming,
               (float)rateHz, chip->mps2PerCount, chip->radpsPerCount, chip->rangeMps2};
  sendFrame(FRAME_INFO, &info, sizeof info);
  infoSentMs = millis();
}

void beginSample() {
  memset(record.values, 0, sizeof record.values);
  record.micros = readingDueUs + readingEveryUs * (chip->readings - 1) / 2;
  readingsDone = 0;
  sampleIsSound = true;
}

void start(uint16_t wantedHz, uint8_t wantedChip) {
  if (wantedHz != 25 && wantedHz != 50 && wantedHz != 200) wantedHz = 100;
  if (streaming && wantedHz == rateHz && (!wantedChip || wantedChip == chip->id)) return;
  rateHz = wantedHz;
  chip = findChip(wantedChip);
  streaming = chip != &NO_CHIP;
  if (!streaming) return;
  chip->configure(rateHz);
  delay(50);  // the gyroscope needs it to wake
  readingEveryUs = 1000000UL / rateHz / chip->readings;
  readingDueUs = micros();
  record.counter = failures = 0;
  beginSample();
}

void obey(uint8_t kind, const uint8_t *payload, uint8_t length) {
  uint16_t number = length >= 2 ? payload[0] | payload[1] << 8 : 0;
  if (kind == FRAME_LED) {
    digitalWrite(LED_BUILTIN, HIGH);
    ledOnMs = millis();
    ledForMs = number;
  } else if (kind == FRAME_START) {
    start(number, length >= 3 ? payload[2] : 0);
    sendInfo();
  } else if (kind == FRAME_STOP) {
    streaming = false;
    sendInfo();
  }
}

// A sample that failed or came too late is not sent. It still takes a counter value, so the host counts it as lost.
void takeReading() {
  bool isLate = micros() - readingDueUs > 1000000UL / rateHz;
  int16_t reading[6];
  if (isLate || !sampleIsSound || !chip->read(reading)) sampleIsSound = false;
  for (uint8_t i = 0; sampleIsSound && i < chip->channels; i++) record.values[i] += reading[i];
  readingDueUs += readingEveryUs;
  if (++readingsDone < chip->readings) return;

  if (sampleIsSound) sendFrame(FRAME_COUNTS, &record, offsetof(Record, values) + 2 * chip->channels);
  failures = sampleIsSound ? 0 : failures + 1;
  record.counter++;
  beginSample();
  if (failures >= FAILURES_TO_GIVE_UP) {
    streaming = false;
    chip = &NO_CHIP;
    sendInfo();
  }
}

void setup() {
  pinMode(LED_BUILTIN, OUTPUT);
  Serial.begin(BAUD);
  beginChips();
  chip = findChip(0);
  sendInfo();
}

void loop() {
  while (Serial.available()) {
    if (commands.take(Serial.read())) obey(commands.kind(), commands.payload(), commands.length());
  }
  if (streaming && (int32_t)(micros() - readingDueUs) >= 0) takeReading();
  if (ledForMs && millis() - ledOnMs >= ledForMs) {
    digitalWrite(LED_BUILTIN, LOW);
    ledForMs = 0;
  }
  if (millis() - infoSentMs >= INFO_EVERY_MS) {
    if (streaming && !chip->isAwake()) chip->configure(rateHz);  // a loose supply wire puts it back to sleep
    sendInfo();
  }
}
