"""The reports of ``synchra compare``, ``classify`` and ``pls``."""
