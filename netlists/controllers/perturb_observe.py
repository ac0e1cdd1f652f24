"""Perturb and observe: step the voltage, and turn round when the power falls."""

STEP = 0.005  # of the voltage
last_power = 0.0
direction = -1.0


def step(voltage, current, time):
    global last_power, direction
    power = voltage * current
    if current <= 0:  # at open circuit, only a lower voltage gives power
        direction = -1.0
    elif power < last_power:
        direction = -direction
    last_power = power
    return max(voltage, 0.05) * (1 + direction * STEP)
