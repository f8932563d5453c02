apiVersion: v2
name: gatehouse
description: A reverse-proxy authorization gateway for backends that you cannot change
type: application
version: 0.1.0
appVersion: "0.1.0"
