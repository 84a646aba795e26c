"""Why a place lacks a service."""
