"""The Offers page: what may I offer, can I defend it, and would it have cleared?"""
