"""Arduino sketches, C++, and C with a loop of its own: time, pins, timers, sensors and faults."""

from pathlib import Path

import pytest

import pvspice
from tests.support.plants import one_case
from tests.support.tools import BAD_ADDRESS, ROOT, compiler

EXAMPLES = ROOT / "netlists" / "controllers"
PINS = """[pins]
A0 = { reads = "voltage", scale = 0.1 }
A1 = { reads = "output_voltage", scale = 0.25 }
9 = { drives = "duty" }
"""
PLANT = {"battery": 12, "converter_resistance": 0, "diode_drop": 0}
# A sketch ends its setup with CHECK(condition); the first that fails becomes the case's error.
CHECKS = """#define NEAR(a, b, within) CHECK(fabs((double)(a) - (b)) <= (within))
#define CHECK(condition) if (!(condition)) exit(__LINE__ - 2)
"""


@pytest.fixture
def sketch(model, tmp_path):
    def run(text, board=PINS, files=(), **options):
        compiler(is_cpp=True)
        for name, content in {"a.ino": CHECKS + text, "board.toml": board, **dict(files)}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(content)
        options = {"at": [(1000, 25)], "duration": 4, **PLANT, **options}
        return pvspice.mppt(tmp_path / "a.ino", model, board=tmp_path / "board.toml", **options)

    return run


def only_case(found):
    (case,) = found.cases
    assert not case.error  # the status is the line of the check that failed
    return case


def duty_of(found):
    return 12 / only_case(found).figures["voltage"]


def test_calls_spend_time_and_the_plant_runs_meanwhile(sketch):
    found = sketch("""unsigned long time, y1, index;
void setup() {
  NEAR(analogRead(A0), 32.9 * 0.1 / 5 * 1024, 1);
  NEAR(analogRead(1), 12 * 0.25 / 5 * 1024, 1);
  NEAR(micros(), 224, 10);
  analogWrite(9, 153);
  CHECK(analogRead(A0) > 660);
  delay(250);
  NEAR(analogRead(A0), 20 * 0.1 / 5 * 1024, 1);
  while (millis() < 1000);
  Serial.begin(9600);
  for (int i = 0; i < 64; i++) Serial.println(String("volts: ") + 1.5 + "....");
  NEAR(millis(), 1000 + (64 * 17 - 64) / 0.96, 2);
  CHECK(String(255, HEX) + String(-3) + 'c' == "FF-3c" && forgets(1) * 0 == 0);
}
void loop() {}
int forgets(int x) { x++; }
""")
    assert duty_of(found) == pytest.approx(0.6, rel=1e-3)
    assert "an int has 32 bits" in " ".join(found.assumed)


PWMS = {  # what sets a duty of 0.5, the pin, and the frequency
    "analogWrite": ("analogWrite(5, 127);", 5, "977 Hz"),
    "prescaler": ("TCCR1B = TCCR1B & B11111000 | B00000001; analogWrite(9, 128);", 9, "31.4 kHz"),
    "fast": ("TCCR2A = 0x23; TCCR2B = 0x09; OCR2A = 159; OCR2B = 79;", 3, "100 kHz"),
    "TimerOne": ("Timer1.initialize(20); Timer1.pwm(10, 512);", 10, "50 kHz"),
    "PWM.h": ("SetPinFrequencySafe(3, 40000); pwmWrite(3, 128);", 3, "40 kHz"),
    "mega": ("TCCR3B = 1; analogWrite(2, 128);", 2, "31.4 kHz"),
    "ledc 2": ("ledcSetup(1, 39000, 11); ledcAttachPin(33, 1); ledcWrite(1, 1024);", 33, "39 kHz"),
    "ledc 3": ("ledcAttach(33, 20000, 8); ledcWrite(33, 128);", 33, "20 kHz"),
    "driver/ledc.h": (
        "ledc_timer_config_t t = {LEDC_LOW_SPEED_MODE, LEDC_TIMER_10_BIT, LEDC_TIMER_1, 30000};"
        "ledc_channel_config_t c = {19, t.speed_mode, LEDC_CHANNEL_2, 0, t.timer_num};"
        "ledc_timer_config(&t); ledc_channel_config(&c);"
        "ledc_set_duty(t.speed_mode, c.channel, 512); ledc_update_duty(t.speed_mode, c.channel);",
        19,
        "30 kHz",
    ),
}


@pytest.mark.parametrize("name", PWMS)
def test_each_way_to_a_pwm(sketch, name):
    statements, pin, hertz = PWMS[name]
    header = {"TimerOne": "timerone.h"}.get(name, name if name.endswith(".h") else "Arduino.h")
    text = f"#include <{header}>\nvoid setup() {{ {statements} }}\nvoid loop() {{}}"
    found = sketch(text, f'[pins]\n{pin} = {{ drives = "duty" }}')
    assert duty_of(found) == pytest.approx(0.5, rel=5e-3)
    assert f"The sketch switches at {hertz}." in found.cases[0].notes


def test_the_inductor_is_switched_at_the_sketchs_own_frequency(sketch):
    text = "void setup() { TCCR1A = 0x82; TCCR1B = 0x19; ICR1 = 639; OCR1A = 127; } void loop() {}"
    figures = only_case(sketch(text, inductance=20e-6)).figures
    assert figures["current"] == pytest.approx(
        0.2**2 * 40e-6 * (figures["voltage"] - 12) / 40e-6, 1e-3
    )
    other = only_case(sketch(text, inductance=20e-6, switching_frequency=50e3))
    assert "The firmware switches at 25 kHz" in " ".join(other.notes)


def test_timers_interrupt_and_timer_0_sets_the_clock(sketch):
    only_case(
        sketch("""#include <TimerOne.h>
volatile long ones, twos;
ISR(TIMER2_COMPA_vect) { twos++; }
void count() { ones++; }
void setup() {
  Timer1.initialize(20);
  Timer1.attachInterrupt(count);
  TCCR2A = _BV(WGM21); TCCR2B = _BV(CS22); OCR2A = 249; TIMSK2 = _BV(OCIE2A);
  delay(500);
  NEAR(ones, 25000, 1);
  NEAR(twos, 500, 1);
  noInterrupts(); delayMicroseconds(10000); interrupts();
  NEAR(twos, 501, 2);
  TCCR0B = 1;
  delay(6400);
  NEAR(twos, 601, 3);
  ADMUX = _BV(REFS0) | 1; ADCSRA |= _BV(ADSC);
  while (ADCSRA & _BV(ADSC));
  NEAR(ADC, 614, 1);
}
void loop() {}
""")
    )


def test_tasks_and_timers_of_an_esp32(sketch):
    found = sketch(
        """volatile int ticks, turns;
void IRAM_ATTR tick() { ticks++; }
void busy(void *) { for (;;) millis(); }
void track(void *) {
  for (TickType_t last = xTaskGetTickCount(); turns < 128; vTaskDelayUntil(&last, 10))
    ledcWrite(4, ++turns);
  vTaskDelete(NULL);
}
void setup() {
  ledcAttach(4, 40000, 8);
  hw_timer_t *timer = timerBegin(1000000);
  timerAttachInterrupt(timer, tick);
  timerAlarm(timer, 2000, true, 0);
  xTaskCreatePinnedToCore(track, "track", 4096, NULL, 1, NULL, 1);
  xTaskCreate(busy, "busy", 4096, NULL, 1, NULL);
  NEAR(analogReadMilliVolts(34), 1645, 2);
  delay(1005);
  NEAR(turns, 101, 1);
  NEAR(ticks, 502, 1);
}
void loop() { delay(100); }
""",
        '[pins]\n4 = { drives = "duty" }\nGPIO34 = { reads = "voltage", scale = 0.05 }',
    )
    assert duty_of(found) == pytest.approx(0.5, rel=1e-3)


SENSORS = """
[i2c.0x40]
chip = "ina219"
side = "panel"
shunt = 0.01
[i2c.0x41]
chip = "ina226"
side = "output"
shunt = 0.002
[i2c.0x48]
chip = "ads1115"
A2 = { reads = "voltage", scale = 0.1 }
A3 = { volts = 0.5 }
"""
LIBRARIES = {
    "Adafruit_INA219": """
        Adafruit_INA219 ina; CHECK(ina.begin()); CHECK(!Adafruit_INA219(0x44).begin());
        NEAR(ina.getBusVoltage_V() + ina.getShuntVoltage_mV() / 1000, 24, 0.02);
        NEAR(10 * ina.getCurrent_mA(), 1000 * AMPS, 5);
        NEAR(ina.getPower_mW() / 100, 23.92 * AMPS, 0.3);""",
    "INA219_WE": """
        INA219_WE ina; ina.init(); ina.setADCMode(SAMPLE_MODE_4); ina.setShuntSizeInOhms(0.01);
        NEAR(ina.getCurrent_mA(), 1000 * AMPS, 5);""",
    "INA226": """
        INA226 ina(0x41); ina.begin(); ina.setMaxCurrentShunt(20, 0.002);
        ina.setAverage(INA226_16_SAMPLES); NEAR(ina.getCurrent(), 2 * AMPS, 0.01);
        NEAR(ina.getBusVoltage(), 12, 0.01); NEAR(ina.getPower(), 24 * AMPS, 0.2);""",
    "INA226_WE": """
        INA226_WE ina(0x41); ina.init(); ina.setResistorRange(0.002, 20);
        NEAR(ina.getCurrent_A(), 2 * AMPS, 0.01);""",
    "Adafruit_ADS1X15": """
        Adafruit_ADS1115 ads; ads.begin(); ads.setGain(GAIN_ONE); long before = micros();
        NEAR(ads.readADC_SingleEnded(2), 2.4 / 125e-6, 5); NEAR(micros() - before, 8600, 300);
        NEAR(ads.computeVolts(ads.readADC_Differential_2_3()), 1.9, 0.001);""",
    "ADS1X15": """
        ADS1115 ads(0x48); ads.setGain(2); NEAR(ads.toVoltage(ads.readADC(3)), 0.5, 1e-4);""",
    "Wire": """
        Wire.beginTransmission(0x41); Wire.write(2); CHECK(!Wire.endTransmission());
        Wire.requestFrom(0x41, 2); int high = Wire.read();
        NEAR(high << 8 | Wire.read(), 9600, 3);""",
}


@pytest.mark.parametrize("name", LIBRARIES)
def test_each_sensors_library_reads_the_plant(sketch, model, name):
    start = "TCCR1A = 0x82; TCCR1B = 0x19; ICR1 = 319; OCR1A = 159; delay(100);"
    text = f"#include <{name}.h>\nvoid setup() {{ {start}\n{LIBRARIES[name]} }}\nvoid loop() {{}}"
    only_case(sketch(text, PINS + SENSORS, define=f"AMPS={model.at().current(24.0)}"))


def test_tabs_and_files_beside_it_are_joined_and_get_prototypes(sketch):
    files = {
        "b tab.ino": "#ifdef NEVER\nMissing absent(Missing x) { return x; }\n#endif\n"
        "static Level\nchosen(const Level *from, char brace = '}');\n"
        "static Level chosen(const Level *from, char) { return *from; }\n"
        "unsigned long *nothing(void (*call)(int)) { /* { */ return 0; }\n"
        "template <class T> T same(T x) { return x; }\n"
        "void later() { analogWrite(9, same(chosen(&level).counts) + from_c() + Half::of(6)); }",
        "other.ino": "void setup() {}\nvoid loop() {}",
        "half.h": 'struct Half { static int of(int); };\nextern "C" int from_c(void);',
        "src/half.cpp": '#include "../half.h"\nint Half::of(int index) { return index / 2; }',
        "plain.c": "int from_c(void) { return 50; }",
    }
    text = """#include "half.h"
struct Level { int counts; } level = {100};
void setup()
{ nothing(0); later(); }
void loop() {}"""
    assert duty_of(sketch(text, files=files)) == pytest.approx(0.6, rel=1e-3)


def test_displays_and_radios_do_nothing_and_are_listed(sketch):
    found = sketch(
        """#include <LiquidCrystal_I2C.h>
#include <WiFi.h>
#include <Adafruit_SSD1306.h>
#include "Cloud.h"
LiquidCrystal_I2C lcd(0x27, 16, 2);
Adafruit_SSD1306 oled(128, 64, &Wire);
CloudClient client;
void setup() {
  if (!oled.begin(SSD1306_SWITCHCAPVCC, 0x3C)) for (;;);
  while (WiFi.status() != WL_CONNECTED) delay(500);
  Serial.println(WiFi.localIP().toString());
  lcd.print(F("on")); client.send(Cloud.key(), 1.5);
  analogWrite(9, 153);
}
void loop() {}""",
        f'idle = ["Cloud", "CloudClient"]\n{PINS}',
    )
    assert duty_of(found) == pytest.approx(0.6, rel=1e-3)
    assert "LiquidCrystal_I2C, WiFi, Adafruit_SSD1306, Cloud." in " ".join(found.assumed)


def test_what_the_board_does_not_have_is_named(sketch):
    case = only_case(
        sketch(
            """#include <EEPROM.h>
#include <Wire.h>
void setup() {
  analogRead(A3); analogReference(INTERNAL); analogRead(A0); analogWrite(10, 100);
  EEPROM.read(3); Wire.requestFrom(0x44, 2);
  Serial.println("No sensor");
}
void loop() {}"""
        )
    )
    said = " ".join(case.notes)
    for text in (
        "never sets the duty",
        '"No sensor"',
        "pin A3",
        "pin 10",
        "0x44",
        "1.1 V",
        "EEPROM",
    ):
        assert text in said


def test_the_board_types_a_command_fills_the_eeprom_and_inverts_pins(sketch):
    board = """serial = "on\\n60\\n"\neeprom = [0, 42]\n[pins]
9 = { drives = "duty", inverted = true }\n5 = { drives = "enable", inverted = true }"""
    text = """#include <EEPROM.h>
void setup() {
  CHECK(Serial.readStringUntil('\\n') == "on");
  analogWrite(9, Serial.parseInt() + EEPROM.read(1));
  delay(1000);
  digitalWrite(5, LOW);
}
void loop() {}"""
    found = sketch(text, board)
    assert duty_of(found) == pytest.approx(0.6, rel=1e-3)
    run = found.cases[0].waveforms
    assert run.power[run.time < 1].max() < 1e-3


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        ("for (;;);", "let no time pass within 1 s"),
        ("*(volatile int *)8 = 1;", BAD_ADDRESS),
        ("pvspice_set(PVSPICE_DUTY, sqrt(-1.0));", "set nan"),
    ],
)
def test_a_fault_costs_only_its_case(sketch, statement, reason):
    test = "millis() >= 1500 && pvspice_read(PVSPICE_IRRADIANCE) < 500"
    text = f"void setup() {{}}\nvoid loop() {{ delay(100); if ({test}) {statement} }}"
    lost, kept = sketch(text, at=[(200, 25), (1000, 25)], timeout=1).cases
    assert (lost.status, kept.status) == ("inconclusive", "pass")
    assert lost.error.startswith("At 1.5") and reason in lost.error


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#include <Exotic.h>\nvoid setup() {}", "The header Exotic.h is missing"),
        (
            "void setup() {\n\n  pulseIn(3, HIGH); }\nvoid loop() {}",
            r"(?s)It lacks pulseIn.*a.ino:5",
        ),
        ("int sense();\nvoid setup() { sense(); }\nvoid loop() {}", "It lacks sense"),
    ],
)
def test_what_is_missing_is_named(sketch, text, message):
    with pytest.raises(pvspice.InputError, match=message):
        sketch(text)


@pytest.mark.parametrize(
    ("board", "message"),
    [
        ("[pins", "not valid TOML"),
        ("", '0 pins that drive "duty"'),
        (PINS + '10 = { drives = "duty" }', '2 pins that drive "duty"'),
        (PINS + "14 = { volts = 1 }", "are one pin"),
        (PINS + 'A2 = { reads = "current" }', "needs reads, and scale"),
        (PINS + 'A2 = { reads = "amps", scale = 1 }', "output_current"),
        (PINS + 'A2 = { reads = "current", scale = "1); exit(0" }', "must be a number"),
        (PINS + 'A2 = { reads = "current", scale = 1, ofset = 2 }', 'unknown key "ofset"'),
        (PINS + '"x; y" = { volts = 1 }', "is no pin"),
        (PINS + "A9 = { volts = 1 }", "has no pin A9"),
        (PINS + "5 = 3", "must be a table"),
        (PINS + '[i2c.64]\nchip = "ina219"', "needs an address"),
        (PINS + '[i2c.0x40]\nchip = "ina219"', "needs side"),
        ("adc_bits = 10.5\n" + PINS, "whole number"),
        ("chip = [1]\n" + PINS, "choose from uno"),
    ],
)
def test_a_bad_board_names_its_fix(sketch, board, message):
    with pytest.raises(pvspice.InputError, match=f"board.toml.*{message}"):
        sketch("void setup() {}\nvoid loop() {}", board)


def test_a_sketch_needs_its_board_and_never_loses_it(command):
    compiler(is_cpp=True)
    Path("board.toml").write_text(PINS)
    words = ("mppt", EXAMPLES / "charger", "--panel", "cec:KC200GT", "--at", "1000,25")
    assert "needs --board" in command(*words).err
    assert command(*words, "--board", "board.toml", "--junit", "board.toml").status == 2
    assert Path("board.toml").read_text() == PINS


def test_c_with_a_loop_of_its_own_beside_a_controller_that_is_called(model):
    compiler()
    files = sorted((EXAMPLES / "bare_metal").glob("*.c"))
    found = pvspice.mppt([files, "perturb-observe"], model, at=[(1000, 25), (200, 25)])
    assert [case.figures["tracking_efficiency_pct"] > 99.5 for case in found.cases] == [True] * 4


def test_cpp_reads_the_output_through_the_header(model, tmp_path):
    compiler(is_cpp=True)
    (tmp_path / "a.cpp").write_text("""#include <vector>
#include "pvspice.h"
double mppt_step(double, double, double) {
  static std::vector<double> seen;
  seen.push_back(pvspice_read(PVSPICE_OUTPUT_VOLTAGE));
  return seen.back() / pvspice_read(PVSPICE_TCELL);
}""")
    case = one_case(tmp_path / "a.cpp", model, output="duty", battery=12, duration=1)
    assert case.figures["voltage"] == pytest.approx(25)
    (case,) = pvspice.mppt(tmp_path / "a.cpp", model, corners=None).cases
    assert "the plant has no output" in case.error


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("pvspice_wait(1); return 3;", "At 1 s, the controller returned 3 from main()"),
        ("pvspice_wait(-1);", "asked to wait for -1 s"),
        ("pvspice_wait(0); pvspice_set(PVSPICE_CURRENT, 1);", "set PVSPICE_CURRENT"),
    ],
)
def test_a_misuse_of_the_header_is_named(model, tmp_path, body, reason):
    compiler()
    (tmp_path / "a.c").write_text(f'#include "pvspice.h"\nint main(void) {{ {body} }}')
    assert reason in pvspice.mppt(tmp_path / "a.c", model, corners=None).cases[0].error
