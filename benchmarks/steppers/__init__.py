"""The rivals: time-steppers with steps of 10 s. They are handed their devices and states."""
