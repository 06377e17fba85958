"""Lot sizing on resources that are M/G/1 queues, where output follows a clearing function of the work in process."""
