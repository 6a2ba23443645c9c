; The per-user installer: it needs no administrator. build.py compiles it with /DVersion=...

[Setup]
; Updates find the installed copy by this ID, so it never changes.
AppId=regdesk
AppName=regdesk
AppVersion={#Version}
PrivilegesRequired=lowest
DefaultDirName={autopf}\regdesk
DisableProgramGroupPage=yes
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
MinVersion=10.0.17763
ChangesAssociations=yes
SourceDir=..\..
SetupIconFile=build\regdesk.ico
UninstallDisplayIcon={app}\regdesk-window.exe
OutputDir=dist
OutputBaseFilename=regdesk-{#Version}-windows-setup
SolidCompression=yes
WizardStyle=modern

[Tasks]
Name: desktopicon; Description: "{cm:CreateDesktopIcon}"; Flags: unchecked

[InstallDelete]
; An older version's libraries must not mix with the new ones.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "dist\regdesk\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\regdesk"; Filename: "{app}\regdesk-window.exe"; WorkingDir: "{userdocs}"
Name: "{autodesktop}\regdesk"; Filename: "{app}\regdesk-window.exe"; WorkingDir: "{userdocs}"; Tasks: desktopicon

[Registry]
Root: HKA; Subkey: "Software\Classes\.regdesk"; ValueType: string; ValueData: "regdesk.Workspace"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\regdesk.Workspace"; ValueType: string; ValueData: "regdesk workspace"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\regdesk.Workspace\DefaultIcon"; ValueType: string; ValueData: "{app}\regdesk-window.exe,0"
Root: HKA; Subkey: "Software\Classes\regdesk.Workspace\shell\open\command"; ValueType: string; ValueData: """{app}\regdesk-window.exe"" ""%1"""

[Run]
Filename: "{app}\regdesk-window.exe"; WorkingDir: "{userdocs}"; Description: "{cm:LaunchProgram,regdesk}"; Flags: nowait postinstall skipifsilent
