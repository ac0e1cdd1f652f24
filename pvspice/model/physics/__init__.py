"""The diode equation, and how it moves with irradiance and temperature."""
