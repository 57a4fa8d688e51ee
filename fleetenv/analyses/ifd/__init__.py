"""The Ideal Free Distribution: does local CPUE reflect fish, or crowding?"""
