"""Why a plan is as it is: what holds up an order, what a lot is for, and what fills a resource."""
