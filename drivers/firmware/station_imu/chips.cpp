#include "chips.h"

#include <Wire.h>

static const float G = 9.80665;

static bool always() { return true; }

// ---- I2C

static uint8_t address;

static void writeRegister(uint8_t reg, uint8_t value) {
  Wire.beginTransmission(address);
  Wire.write(reg);
  Wire.write(value);
  Wire.endTransmission();
}

static bool readRegisters(uint8_t first, uint8_t *into, uint8_t count) {
  Wire.beginTransmission(address);
  Wire.write(first);
  if (Wire.endTransmission(false) != 0 || Wire.requestFrom(address, count) != count) return false;
  while (count--) *into++ = Wire.read();
  return true;
}

static int16_t registerAt(uint8_t where, uint8_t reg) {
  uint8_t value;
  address = where;
  return readRegisters(reg, &value, 1) ? value : -1;
}

// ---- ADXL345

static bool adxl345IsPresent() { return registerAt(0x53, 0x00) == 0xE5 || registerAt(0x1D, 0x00) == 0xE5; }

static void adxl345Configure(uint16_t rateHz) {
  uint8_t code = 0x0A;  // 100 Hz, four times the lowest rate; each step doubles it
  for (uint16_t hz = 25; hz < rateHz; hz *= 2) code++;
  writeRegister(0x2C, code);
  writeRegister(0x31, 0x0B);  // 16 g at full resolution
  writeRegister(0x38, 0x00);  // no FIFO
  writeRegister(0x2D, 0x08);  // measure
}

static bool adxl345IsAwake() { return registerAt(address, 0x2D) == 0x08; }

static bool adxl345Read(int16_t *values) { return readRegisters(0x32, (uint8_t *)values, 6); }

// ---- MPU-6050, and its look-alikes

static bool mpuAnswersAt(uint8_t where) {
  int16_t id = registerAt(where, 0x75);
  return id == 0x68 || id == 0x70 || id == 0x72 || id == 0x98;
}

static bool mpuIsPresent() { return mpuAnswersAt(0x68) || mpuAnswersAt(0x69); }

static void mpuConfigure(uint16_t rateHz) {
  uint8_t filter = 5;  // 10 Hz; each step down doubles it, which keeps it under half the rate
  for (uint16_t hz = 25; hz < rateHz; hz *= 2) filter--;
  writeRegister(0x6B, 0x01);  // wake, on the gyroscope's clock
  writeRegister(0x1A, filter);
  writeRegister(0x19, 0x00);  // 1 kHz
  writeRegister(0x1B, 0x10);  // 1000 degrees a second
  writeRegister(0x1C, 0x10);  // 8 g
}

static bool mpuIsAwake() { return registerAt(address, 0x6B) == 0x01; }

static bool mpuRead(int16_t *values) {
  uint8_t bytes[14];
  if (!readRegisters(0x3B, bytes, sizeof bytes)) return false;
  for (uint8_t i = 0; i < 6; i++) {
    const uint8_t *word = bytes + 2 * (i < 3 ? i : i + 1);  // the temperature lies between the two vectors
    values[i] = word[0] << 8 | word[1];
  }
  return true;
}

// ---- ADXL335: against its own supply as the reference, zero is half the scale and 1 g a tenth

static void adxl335Configure(uint16_t) {
#ifdef ARDUINO_ARCH_AVR
  analogReference(EXTERNAL);
#endif
}

static bool adxl335Read(int16_t *values) {
  const uint8_t pins[] = {A0, A1, A2};
  for (uint8_t i = 0; i < 3; i++) values[i] = analogRead(pins[i]) - 512;
  return true;
}

// ---- ADXL202: the output is high for half of each cycle at zero, and an eighth more for each g

struct DutyCycle {
  uint8_t pin;
  uint32_t roseUs, fellUs, highUs, cycleUs;
  int16_t value;
};

static const uint32_t LONGEST_CYCLE_US = 20000;
static const int16_t ADXL202_COUNTS_PER_G = 4096;
static volatile DutyCycle dutyCycles[2] = {{2, 0, 0, 0, 0, 0}, {3, 0, 0, 0, 0, 0}};

template <uint8_t axis>
static void onEdge() {
  volatile DutyCycle &duty = dutyCycles[axis];
  uint32_t nowUs = micros();
  if (digitalRead(duty.pin) == LOW) {
    duty.fellUs = nowUs;
    return;
  }
  uint32_t cycleUs = nowUs - duty.roseUs, highUs = duty.fellUs - duty.roseUs;
  if (cycleUs < LONGEST_CYCLE_US && highUs < cycleUs) {
    duty.highUs += highUs;
    duty.cycleUs += cycleUs;
  }
  duty.roseUs = nowUs;
}

static bool adxl202Read(int16_t *values) {
  for (uint8_t axis = 0; axis < 2; axis++) {
    volatile DutyCycle &duty = dutyCycles[axis];
    noInterrupts();
    uint32_t highUs = duty.highUs, cycleUs = duty.cycleUs, roseUs = duty.roseUs;
    duty.highUs = duty.cycleUs = 0;
    interrupts();
    if (micros() - roseUs > LONGEST_CYCLE_US) return false;
    if (cycleUs) duty.value = ((float)highUs / cycleUs - 0.5) * 8 * ADXL202_COUNTS_PER_G;
    values[axis] = duty.value;
  }
  return true;
}

static bool adxl202IsPresent() {
  int16_t values[2];
  adxl202Read(values);
  delay(LONGEST_CYCLE_US / 1000 + 5);
  return adxl202Read(values);
}

static void adxl202Configure(uint16_t) {}

// ---- All of them

const Chip NO_CHIP = {};

static const uint8_t ADXL335 = 3;
static const Chip CHIPS[] = {
    {1, 3, 4, G / 256 / 4, 0, 16 * G, adxl345IsPresent, adxl345Configure, adxl345IsAwake, adxl345Read},
    {2, 6, 1, G / 4096, DEG_TO_RAD / 32.8, 8 * G, mpuIsPresent, mpuConfigure, mpuIsAwake, mpuRead},
    {ADXL335, 3, 4, G / 102.4 / 4, 0, 3 * G, always, adxl335Configure, always, adxl335Read},
    {4, 2, 1, G / ADXL202_COUNTS_PER_G, 0, 2 * G, adxl202IsPresent, adxl202Configure, always, adxl202Read},
};

void beginChips() {
  Wire.begin();
  Wire.setClock(400000);
#ifdef ARDUINO_ARCH_AVR
  Wire.setWireTimeout(3000, true);  // or a loose wire would hang the board
#endif
  pinMode(dutyCycles[0].pin, INPUT_PULLUP);
  pinMode(dutyCycles[1].pin, INPUT_PULLUP);
  attachInterrupt(digitalPinToInterrupt(dutyCycles[0].pin), onEdge<0>, CHANGE);
  attachInterrupt(digitalPinToInterrupt(dutyCycles[1].pin), onEdge<1>, CHANGE);
}

const Chip *findChip(uint8_t id) {
  for (const Chip &chip : CHIPS) {
    if ((id ? chip.id == id : chip.id != ADXL335) && chip.isPresent()) return &chip;
  }
  return &NO_CHIP;
}
