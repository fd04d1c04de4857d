/* An Arduino Uno under simavr, with one sensor chip, and its UART on a pseudo-terminal.
 *
 * Usage: uno FIRMWARE.elf adxl345|mpu6050|adxl335|adxl202|none
 * Prints the terminal's name, then "led 1" and "led 0" as the LED changes. On standard input, r resets the board,
 * d disconnects or reconnects the chip, and the end of input ends the run.
 *
 * The chips follow their data sheets as far as the firmware can tell: they start asleep, and scale by the range that
 * was set. They measure x = 0.5 g at 5 Hz, y = -0.25 g, z = 1 g, and rates of 100, -50 and 25 degrees a second.
 */
#include <avr_adc.h>
#include <avr_ioport.h>
#include <avr_twi.h>
#include <avr_uart.h>
#include <fcntl.h>
#include <math.h>
#include <pty.h>
#include <sim_avr.h>
#include <sim_elf.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { CYCLES_PER_MS = 16000, SUPPLY_MV = 3300 };

static avr_t *avr;
static const char *chip;
static int terminal, connected = 1, uart_is_full;
static uint8_t registers[256], pointer, selected, has_pointer;

static int is(const char *name) { return strcmp(chip, name) == 0; }

static avr_irq_t *line(uint32_t device, int number) { return avr_io_getirq(avr, device, number); }

static double acceleration_g(int axis) {
  return axis == 0 ? 0.5 * sin(2 * M_PI * 5 * avr->cycle / avr->frequency) : axis == 1 ? -0.25 : 1;
}

static void power_up_chip(void) {
  memset(registers, 0, sizeof registers);
  if (is("adxl345")) registers[0x00] = 0xE5, registers[0x2C] = 0x0A;
  if (is("mpu6050")) registers[0x75] = 0x68, registers[0x6B] = 0x40;
}

static void put_word(int low, int high, double value) {
  registers[low] = lround(value) & 0xFF;
  registers[high] = lround(value) >> 8 & 0xFF;
}

static void measure(void) {
  static const double rate_dps[] = {100, -50, 25}, counts_per_dps[] = {131, 65.5, 32.8, 16.4};
  for (int axis = 0; axis < 3; axis++) {
    int at = 2 * axis;
    if (is("adxl345") && registers[0x2D] & 0x08) {
      int per_g = registers[0x31] & 0x08 ? 256 : 256 >> (registers[0x31] & 3);
      put_word(0x32 + at, 0x33 + at, acceleration_g(axis) * per_g);
    } else if (is("mpu6050") && !(registers[0x6B] & 0x40)) {
      put_word(0x3C + at, 0x3B + at, acceleration_g(axis) * (16384 >> (registers[0x1C] >> 3 & 3)));
      put_word(0x42, 0x41, -4000);
      put_word(0x44 + at, 0x43 + at, rate_dps[axis] * counts_per_dps[registers[0x1B] >> 3 & 3]);
    }
  }
}

static void on_i2c(avr_irq_t *irq, uint32_t value, void *unused) {
  avr_twi_msg_t message = ((avr_twi_msg_irq_t){.u.v = value}).u.twi;
  avr_irq_t *reply = line(AVR_IOCTL_TWI_GETIRQ(0), TWI_IRQ_INPUT);
  int address = is("adxl345") ? 0x53 : is("mpu6050") ? 0x68 : -1;
  if (message.msg & TWI_COND_STOP) selected = 0;
  if (message.msg & TWI_COND_START) {
    selected = connected && message.addr >> 1 == address ? message.addr : 0;
    has_pointer = 0;
    measure();
    if (selected) avr_raise_irq(reply, avr_twi_irq_msg(TWI_COND_ACK, selected, 1));
  }
  if (selected && message.msg & TWI_COND_WRITE) {
    avr_raise_irq(reply, avr_twi_irq_msg(TWI_COND_ACK, selected, 1));
    if (has_pointer++) registers[pointer++] = message.data;
    else pointer = message.data;
  }
  if (selected && message.msg & TWI_COND_READ)
    avr_raise_irq(reply, avr_twi_irq_msg(TWI_COND_READ, selected, registers[pointer++]));
}

static void on_conversion(avr_irq_t *irq, uint32_t value, void *unused) {
  for (int axis = 0; axis < 3; axis++)
    avr_raise_irq(line(AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + axis), SUPPLY_MV * (0.5 + 0.1 * acceleration_g(axis)));
}

static avr_cycle_count_t on_duty_edge(avr_t *mcu, avr_cycle_count_t when, void *which) {
  static int high[2], high_cycles[2];
  int axis = which != NULL;
  high[axis] = !high[axis];
  if (high[axis]) high_cycles[axis] = CYCLES_PER_MS * (0.5 + 0.125 * acceleration_g(axis));
  avr_raise_irq(line(AVR_IOCTL_IOPORT_GETIRQ('D'), 2 + axis), high[axis] && connected);
  return when + (high[axis] ? high_cycles[axis] : CYCLES_PER_MS - high_cycles[axis]);
}

static void on_uart_byte(avr_irq_t *irq, uint32_t value, void *unused) {
  uint8_t byte = value;
  if (write(terminal, &byte, 1) < 0) return; /* nobody reads: the byte is lost, as on a wire */
}

static void on_uart_flow(avr_irq_t *irq, uint32_t value, void *is_full) { uart_is_full = is_full != NULL; }

static void on_led(avr_irq_t *irq, uint32_t value, void *unused) { printf("led %u\n", value & 1); }

static void after_reset(void) {
  uint32_t no_flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
  if (!is("adxl202")) return;
  avr_cycle_timer_register(avr, 1000, on_duty_edge, NULL);
  avr_cycle_timer_register(avr, 5000, on_duty_edge, avr);
}

static double now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

int main(int count, char **arguments) {
  static elf_firmware_t firmware;
  struct termios raw = {0};
  char name[256];
  int other_end;
  if (count != 3 || elf_read_firmware(arguments[1], &firmware)) return 2;
  chip = arguments[2];
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  firmware.frequency = 1000 * CYCLES_PER_MS;
  avr_load_firmware(avr, &firmware);
  avr->vcc = avr->avcc = 5000;
  avr->aref = SUPPLY_MV;

  cfmakeraw(&raw);
  if (openpty(&terminal, &other_end, name, &raw, NULL)) return 1;
  fcntl(terminal, F_SETFL, O_NONBLOCK);
  fcntl(STDIN_FILENO, F_SETFL, O_NONBLOCK);
  printf("port %s\n", name);

  uint32_t uart = AVR_IOCTL_UART_GETIRQ('0');
  avr_irq_register_notify(line(uart, UART_IRQ_OUTPUT), on_uart_byte, NULL);
  avr_irq_register_notify(line(uart, UART_IRQ_OUT_XON), on_uart_flow, NULL);
  avr_irq_register_notify(line(uart, UART_IRQ_OUT_XOFF), on_uart_flow, avr);
  avr_irq_register_notify(line(AVR_IOCTL_TWI_GETIRQ(0), TWI_IRQ_OUTPUT), on_i2c, NULL);
  avr_irq_register_notify(line(AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER), on_conversion, NULL);
  avr_irq_register_notify(line(AVR_IOCTL_IOPORT_GETIRQ('B'), 5), on_led, NULL);
  power_up_chip();
  after_reset();

  for (double due_ms = now_ms();; due_ms++) {
    for (avr_cycle_count_t until = avr->cycle + CYCLES_PER_MS; avr->cycle < until;)
      if (avr_run(avr) >= cpu_Done) return 1;
    uint8_t byte;
    while (!uart_is_full && read(terminal, &byte, 1) == 1) avr_raise_irq(line(uart, UART_IRQ_INPUT), byte);
    ssize_t got = read(STDIN_FILENO, &byte, 1);
    if (got == 0) return 0;
    if (got == 1 && byte == 'r') avr_reset(avr), after_reset();
    if (got == 1 && byte == 'd') connected = !connected, power_up_chip();
    fflush(stdout);
    double ahead_ms = due_ms - now_ms();
    if (ahead_ms > 0) usleep(ahead_ms * 1000);
  }
}
