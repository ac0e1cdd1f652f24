"""Perturb and observe, with a scan of the whole curve at the start and then at intervals."""

STEP = 0.005  # of the voltage
POINTS = 20  # of a scan
INTERVAL = 15.0  # s between scans
OPEN = 1e6  # V; the converter then draws nothing
scan = None  # the (power, voltage) points of a scan in progress
next_scan = open_voltage = last_power = 0.0
direction = -1.0


def step(voltage, current, time):
    global scan, next_scan, open_voltage, last_power, direction
    power = voltage * current
    if time >= next_scan and scan is None:
        scan, open_voltage, next_scan = [], 0.0, time + INTERVAL
        return OPEN
    if scan is None:
        if current <= 0:
            direction = -1.0
        elif power < last_power:
            direction = -direction
        last_power = power
        return max(voltage, 0.05) * (1 + direction * STEP)
    if not scan and voltage > 1.005 * open_voltage:  # it is still rising to open circuit
        open_voltage = voltage
        return OPEN
    scan.append((power, voltage))
    if len(scan) < POINTS:
        return open_voltage * (1 - len(scan) / POINTS)
    best, scan = max(scan)[1], None
    return best
